#!/bin/bash
# Builds the fuzzers with address and undefined-behaviour sanitizers, and runs each in turn.
#
#   tests/fuzz/run.sh [SECONDS] [csv] [libsvm] [requests] [import] [tables] [forecaster]
#
# The default is all of them, for 60 seconds each; 0 only builds. What each has found stays in
# build-fuzz/corpus for the next run. A failing input is saved in build-fuzz/findings, and
# `build-fuzz/bin/NAME_fuzzer FILE` repeats it.
set -euo pipefail
cd "$(dirname "$0")/../.."

seconds=60
if [[ ${1:-} =~ ^[0-9]+$ ]]; then
  seconds=$1
  shift
fi
targets=("$@")
((${#targets[@]})) || targets=(csv libsvm requests import tables forecaster)

build=build-fuzz
sanitize="-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=undefined"
cmake -S . -B $build -G Ninja --log-level=WARNING \
  -DCMAKE_C_COMPILER=clang-16 -DCMAKE_CXX_COMPILER=clang++-16 -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_CXX_FLAGS="-O1 -gline-tables-only -DNDEBUG -D_GLIBCXX_ASSERTIONS $sanitize" \
  -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON \
  -DOCO_BUILD_TESTS=ON -DOCO_FUZZ=ON
cmake --build $build --parallel "$(nproc)" --target "${targets[@]/%/_fuzzer}"
((seconds > 0)) || exit 0

ASAN_SYMBOLIZER_PATH=$(command -v llvm-symbolizer-16 llvm-symbolizer addr2line | head -n 1)
export ASAN_SYMBOLIZER_PATH UBSAN_OPTIONS=print_stacktrace=1

failed=0
for target in "${targets[@]}"; do
  folders=("$build/corpus/$target")
  [[ ! -d tests/fuzz/seeds/$target ]] || folders+=("tests/fuzz/seeds/$target")
  mkdir -p "${folders[0]}" $build/findings
  log=$build/$target.log
  # With this much code, entropic scheduling would take more time than the target.
  if "$build/bin/${target}_fuzzer" "${folders[@]}" \
    -max_total_time="$seconds" -max_len=1024 -len_control=0 -entropic=0 -print_funcs=0 -timeout=30 \
    -artifact_prefix="$build/findings/$target-" >"$log" 2>&1; then
    echo "$target: $(tail -n 1 "$log")"
  else
    grep -v '^#[0-9]' "$log" | tail -n 60
    echo "$target: FAILED; the whole log is $log"
    failed=1
  fi
done
exit $failed
