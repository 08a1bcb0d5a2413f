#include "oco/local_server.h"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <future>
#include <string_view>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"

namespace oco::client {
namespace {

constexpr int kCannotRun = 127;

std::string FindServer() {
  const char* named = std::getenv("OCO_SERVER");
  if (named != nullptr && *named != '\0') return named;
  std::error_code error;
  const std::filesystem::path sibling =
      std::filesystem::read_symlink("/proc/self/exe", error)
          .replace_filename("oco-server");
  return !error && access(sibling.c_str(), X_OK) == 0 ? sibling : "oco-server";
}

bool Lacks(const LocalServerOptions& options, std::string_view flag) {
  return std::ranges::none_of(options.flags, [&](const std::string& word) {
    return word.starts_with(flag);
  });
}

std::vector<std::string> CommandLine(const LocalServerOptions& options) {
  std::vector<std::string> words = options.flags;
  const auto lacks = [&](std::string_view flag) {
    return Lacks(options, flag);
  };
  if (lacks("--listen")) words.emplace_back("--listen=127.0.0.1:0");
  if (lacks("--log-level")) words.emplace_back("--log-level=warn");
  if (lacks("--data-dir") && lacks("--postgres") && lacks("--in-memory")) {
    words.push_back(options.data_dir.empty()
                        ? "--in-memory"
                        : "--data-dir=" + options.data_dir);
  }
  words.insert(words.begin(),
               options.program.empty() ? FindServer() : options.program);
  return words;
}

// Starts the child with `channel` as its standard input and output. The kernel
// ends it when the calling thread ends.
pid_t Spawn(const LocalServerOptions& options, int channel) {
  std::vector<std::string> words = CommandLine(options);
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(),
                         [](std::string& word) { return word.data(); });
  std::vector<char*> environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("OCO_")) {
      environment.push_back(*entry);
    }
  }
  // A release 1 server ignores the variable, where it would refuse the flag
  // --local, and takes --listen instead.
  const bool local = Lacks(options, "--listen");
  std::string local_variable = "OCO_LOCAL=1";
  if (local) environment.push_back(local_variable.data());
  environment.push_back(nullptr);

  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child != 0) return child;
  // Other threads may hold locks, so from here on only system calls are safe.
  prctl(PR_SET_PDEATHSIG, local ? SIGTERM : SIGKILL);
  if (getppid() != parent) _exit(kCannotRun);
  setsid();  // Ctrl-C is for the parent, which may have more to ask.
  dup2(channel, STDIN_FILENO);
  dup2(channel, STDOUT_FILENO);
  close_range(STDERR_FILENO + 1, ~0U, 0);
  execvpe(arguments[0], arguments.data(), environment.data());
  _exit(kCannotRun);
}

// Empty if the child ends without having listened.
std::string ReadAddress(int input) {
  constexpr std::string_view kPrefix = "listening on ";
  std::string line;
  while (true) {
    char next = 0;
    const ssize_t count = read(input, &next, 1);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return "";
    if (next != '\n') {
      line += next;
    } else if (line.starts_with(kPrefix)) {
      return line.substr(kPrefix.size());
    } else {
      line.clear();
    }
  }
}

}  // namespace

struct LocalServer::Process {
  ~Process() { Stop().IgnoreError(); }

  absl::Status Stop() {
    if (!keeper.joinable()) return outcome;
    if (pid > 0) kill(pid, SIGTERM);
    keeper.join();
    close(channel);
    int status = 0;
    if (pid < 0 || waitpid(pid, &status, 0) < 0 || status == 0) return outcome;
    if (WIFSIGNALED(status)) {
      outcome = absl::InternalError(
          absl::StrCat(program, " was killed by signal ", WTERMSIG(status)));
    } else if (WEXITSTATUS(status) == kCannotRun) {
      outcome = absl::NotFoundError(absl::StrCat(
          "cannot run ", program,
          ": install oco's .deb or wheel, or build it with ./run build in a "
          "checkout; then put oco-server on PATH or in OCO_SERVER"));
    } else {
      outcome = absl::InternalError(
          absl::StrCat(program, " ended with status ", WEXITSTATUS(status)));
    }
    return outcome;
  }

  std::string program;
  std::string address;
  pid_t pid = -1;
  int channel = -1;  // `oco-server --local` runs while its input is open.
  // The child's parent thread. The caller's own might end before the server
  // should.
  std::thread keeper;
  absl::Status outcome;
};

absl::StatusOr<LocalServer> LocalServer::Start(
    const LocalServerOptions& options) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
    return absl::ErrnoToStatus(errno, "cannot start oco-server");
  }
  auto process = std::make_unique<Process>();
  process->program = CommandLine(options).front();
  process->channel = ends[0];
  std::promise<pid_t> spawned;
  std::future<pid_t> pid = spawned.get_future();
  process->keeper = std::thread([&, spawned = std::move(spawned)]() mutable {
    const pid_t child = Spawn(options, ends[1]);
    spawned.set_value(child);
    // Left unreaped, the id cannot pass to another process before Stop.
    siginfo_t info;
    while (child > 0 && waitid(P_PID, child, &info, WEXITED | WNOWAIT) < 0 &&
           errno == EINTR) {
    }
  });
  process->pid = pid.get();
  close(ends[1]);
  process->address = ReadAddress(ends[0]);
  if (!process->address.empty()) return LocalServer(std::move(process));
  const absl::Status ended = process->Stop();
  return ended.ok() ? absl::InternalError(process->program + " did not start")
                    : ended;
}

LocalServer::LocalServer(std::unique_ptr<Process> process)
    : process_(std::move(process)) {}

LocalServer::LocalServer(LocalServer&&) noexcept = default;
LocalServer& LocalServer::operator=(LocalServer&&) noexcept = default;
LocalServer::~LocalServer() = default;

const std::string& LocalServer::address() const { return process_->address; }
int LocalServer::pid() const { return process_->pid; }
absl::Status LocalServer::Stop() { return process_->Stop(); }

}  // namespace oco::client
