#include "tests/support/server_process.h"

#include <sys/wait.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <utility>

#include "tests/support/matchers.h"

namespace oco::test {

std::string ProgramPath(const std::string& name) {
  const char* folder = std::getenv("OCO_BIN");
  return std::filesystem::absolute(folder != nullptr ? folder : "build/bin") /
         name;
}

ShellResult RunShell(const std::string& command) {
  FILE* pipe = popen(("exec 2>&1; " + command).c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot run " + command);
  ShellResult result;
  for (int next = 0; (next = std::fgetc(pipe)) != EOF;) {
    result.output += static_cast<char>(next);
  }
  const int status = pclose(pipe);
  result.exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  return result;
}

ServerProcess::ServerProcess(std::vector<std::string> flags)
    : flags_(std::move(flags)) {
  Start("127.0.0.1:0");
}

client::Client ServerProcess::Connect(
    const client::ClientOptions& options) const {
  return Must(client::Client::Connect(address_, options));
}

void ServerProcess::Kill() {
  if (server_) kill(server_->pid(), SIGKILL);
  server_.reset();
}

absl::Status ServerProcess::Terminate() {
  absl::Status status = server_->Stop();
  server_.reset();
  return status;
}

void ServerProcess::Restart() {
  Kill();
  Start(address_);
}

void ServerProcess::Start(const std::string& listen) {
  client::LocalServerOptions options{.program = ProgramPath("oco-server"),
                                     .flags = flags_};
  options.flags.push_back("--listen=" + listen);
  server_ = Must(client::LocalServer::Start(options));
  address_ = server_->address();
}

}  // namespace oco::test
