#include "server/local/local.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

#include <chrono>
#include <iostream>
#include <thread>
#include <vector>

#include "common/status_macros.h"
#include "server/local/descriptor.h"
#include "server/local/socket_folder.h"

namespace oco::local {
namespace {

constexpr char kGrpcSocket[] = "grpc";
constexpr char kLeaseSocket[] = "leases";
constexpr char kLogFile[] = "/oco-local.log";

// Waits until one of `inputs` can be read or has ended, and returns the first.
int AwaitInput(const std::vector<int>& inputs) {
  std::vector<pollfd> polled;
  polled.reserve(inputs.size());
  for (const int input : inputs) polled.push_back({input, POLLIN, 0});
  while (true) {
    poll(polled.data(), polled.size(), -1);
    for (const pollfd& entry : polled) {
      if (entry.revents != 0) return entry.fd;
    }
  }
}

// False once `input` has ended.
bool ReadByte(int input) {
  char byte = 0;
  return read(input, &byte, 1) == 1;
}

// Waits until the program that ran this command is done with it, or else until
// the server ends `lease`, in which case it returns false.
bool AwaitOwner(const sigset_t& stop_signals, int lease = -1) {
  const Descriptor signals(signalfd(-1, &stop_signals, SFD_CLOEXEC));
  while (true) {
    const int input = AwaitInput({signals.get(), STDIN_FILENO, lease});
    if (input != STDIN_FILENO || !ReadByte(input)) return input != lease;
  }
}

// A new socket after `action`, which is bind or connect. Closed if that fails.
Descriptor LeaseSocket(const SocketFolder& folder, decltype(&connect) action) {
  sockaddr_un name{.sun_family = AF_UNIX};
  folder.Socket(kLeaseSocket).copy(name.sun_path, sizeof(name.sun_path) - 1);
  Descriptor end(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const auto* address = reinterpret_cast<const sockaddr*>(&name);
  return action(end.get(), address, sizeof(name)) == 0 ? std::move(end)
                                                       : Descriptor();
}

// Grants each lease with one byte, and closes it when its holder has. Returns
// at a signal, or when the last has ended, which it leaves open in `leases`.
void GrantLeases(const Descriptor& listener, const sigset_t& stop_signals,
                 std::vector<Descriptor>& leases) {
  const Descriptor signals(signalfd(-1, &stop_signals, SFD_CLOEXEC));
  while (true) {
    std::vector<int> inputs = {signals.get(), listener.get()};
    for (const Descriptor& lease : leases) inputs.push_back(lease.get());
    const int input = AwaitInput(inputs);
    if (input == listener.get()) {
      Descriptor lease(accept4(input, nullptr, nullptr, SOCK_CLOEXEC));
      if (!lease.is_open()) {
        // With no descriptor to spare, the caller stays in the queue.
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        continue;
      }
      send(lease.get(), "+", 1, MSG_NOSIGNAL);
      leases.push_back(std::move(lease));
    } else if (input == signals.get() || leases.size() == 1) {
      return;
    } else {
      std::erase_if(leases, [&](const auto& l) { return l.get() == input; });
    }
  }
}

void Redirect(int stream, const std::string& path) {
  const Descriptor file(
      open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
  dup2(file.get(), stream);
}

// The forked server. It lets go of the first program's streams, since whoever
// reads them would otherwise wait for the last program.
absl::Status ServeLeases(const std::string& data_dir,
                         const SocketFolder& folder, const Descriptor& listener,
                         const sigset_t& stop_signals, const Serve& serve) {
  setsid();
  Redirect(STDIN_FILENO, "/dev/null");
  Redirect(STDOUT_FILENO, "/dev/null");
  // These and the listener stay open until the store is closed. So the last
  // holder, and any newcomer, waits until the directory is free.
  std::vector<Descriptor> leases;
  absl::Status status = serve("unix:" + folder.Socket(kGrpcSocket), [&] {
    Redirect(STDERR_FILENO, "/dev/null");  // in case the log cannot be opened
    Redirect(STDERR_FILENO, data_dir + kLogFile);
    GrantLeases(listener, stop_signals, leases);
  });
  unlink(folder.Socket(kLeaseSocket).c_str());
  return status;
}

}  // namespace

void Announce(const std::string& address) {
  std::cout << "listening on " << address << std::endl;
}

absl::Status ServeAlone(const sigset_t& stop_signals, const Serve& serve) {
  OCO_ASSIGN_OR_RETURN(const SocketFolder folder, SocketFolder::Temporary());
  absl::Status status = serve("unix:" + folder.Socket(kGrpcSocket), [&] {
    Announce(folder.Address(kGrpcSocket));
    AwaitOwner(stop_signals);
  });
  rmdir(folder.path().c_str());
  return status;
}

absl::Status ServeShared(const std::string& data_dir,
                         const sigset_t& stop_signals, const Serve& serve) {
  OCO_ASSIGN_OR_RETURN(const SocketFolder folder, SocketFolder::In(data_dir));
  std::signal(SIGCHLD, SIG_IGN);  // A server that ends leaves no zombie.
  bool announced = false;
  while (true) {
    // Under the lock, only one of those who find no server starts one.
    Descriptor lock = folder.Lock();
    Descriptor lease = LeaseSocket(folder, connect);
    pid_t started = 0;
    if (!lease.is_open()) {
      unlink(folder.Socket(kLeaseSocket).c_str());
      const Descriptor listener = LeaseSocket(folder, bind);
      if (!listener.is_open() || listen(listener.get(), SOMAXCONN) != 0) {
        return absl::ErrnoToStatus(errno,
                                   "cannot make a socket in " + folder.path());
      }
      lease = LeaseSocket(folder, connect);
      started = fork();
      if (started < 0) return absl::ErrnoToStatus(errno, "cannot fork");
      if (started == 0) {
        lock = Descriptor();
        lease = Descriptor();
        return ServeLeases(data_dir, folder, listener, stop_signals, serve);
      }
    }
    lock = Descriptor();
    if (!ReadByte(lease.get())) {
      if (started == 0) continue;    // That server was leaving.
      waitpid(started, nullptr, 0);  // It logs its reason as it ends.
      return absl::FailedPreconditionError("no server runs on " + data_dir);
    }
    if (!std::exchange(announced, true)) Announce(folder.Address(kGrpcSocket));
    if (AwaitOwner(stop_signals, lease.get())) {
      shutdown(lease.get(), SHUT_WR);
      ReadByte(lease.get());
      return absl::OkStatus();
    }
  }
}

}  // namespace oco::local
