#!/bin/bash
# Makes the Debian packages in build/packages, and proves outside the checkout
# that their programs work, and that a CMake project can use the client both
# through find_package and through FetchContent (of the last commit on main).
# Run `./run build` first. Nothing is installed on this machine.
. "$(dirname "$0")/common.sh"

# Builds the example in the folder $1, with the other arguments for CMake.
check_example() {
  quietly cmake -G Ninja -S example -B "$@"
  quietly cmake --build "$1" --parallel "$(nproc)"
  "$1/experts" | grep '^after 1000 rounds: regret'
}

echo "== packages"
rm -rf "$packages"
quietly cpack --config "$checkout/build/CPackConfig.cmake" -B "$packages"
quietly apt-get install --simulate "$packages"/*.deb
for package in "$packages"/*.deb; do
  dpkg-deb --field "$package" Package Depends
  dpkg-deb --extract "$package" root
done

echo "== programs"
export PATH=$scratch/root/usr/bin:$PATH
printf 'a,b\n0,1\n0,1\n1,0\n' >losses.csv
oco replay losses.csv --loss linear --json >report.json
grep -qE '"rounds": *"?3' report.json
grep -oE '"upper": *[0-9.]+' report.json

cp -r "$checkout/examples/cpp" example
echo "== find_package"
check_example found "-DCMAKE_PREFIX_PATH=$scratch/root/usr"
echo "== FetchContent"
check_example fetched "-DOCO_GIT_URL=file://$checkout"
test ! -e fetched/_deps/oco-build/server
