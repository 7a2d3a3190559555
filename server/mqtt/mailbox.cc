#include "server/mqtt/mailbox.h"

#include <sys/eventfd.h>
#include <unistd.h>

namespace fusion::server {

// Should there be no descriptor left, Serve waits its full time, and still works.
Mailbox::Mailbox() : bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {}

Mailbox::~Mailbox() { close(bell_); }

void Mailbox::Wake() const { eventfd_write(bell_, 1); }

void Mailbox::Post(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  if (tasks_.empty()) Wake();
  tasks_.push_back(std::move(task));
}

void Mailbox::Serve(std::chrono::milliseconds at_most, pollfd socket) {
  pollfd watched[] = {{bell_, POLLIN}, socket};
  poll(watched, 2, at_most.count());
  if (eventfd_t rings = 0; watched[0].revents != 0) eventfd_read(bell_, &rings);
  std::vector<std::function<void()>> tasks;
  {
    const std::lock_guard lock(mutex_);
    tasks.swap(tasks_);
  }
  for (const auto& task : tasks) task();
}

}  // namespace fusion::server
