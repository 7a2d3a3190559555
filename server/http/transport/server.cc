#include "server/http/transport/server.h"

// clang-format off
#include "server/http/transport/connection.h"
// clang-format on

#include <algorithm>
#include <boost/asio/post.hpp>
#include <boost/asio/strand.hpp>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

namespace fusion::server {
namespace {

using Tcp = asio::ip::tcp;

// How many connections past the limit are told why they are refused. Further ones are just closed.
constexpr uint64_t kMaxSurplusConnections = 64;
// Accepting fails while the process is out of descriptors, and would spin.
constexpr std::chrono::milliseconds kAcceptPause(100);

// With two, one long answer does not hold up a health check.
unsigned ServerThreads() { return std::clamp(std::thread::hardware_concurrency(), 2U, 8U); }

}  // namespace

class HttpServer::Listener {
 public:
  explicit Listener(HttpApplication application) : application_(std::move(application)) {}

  ~Listener() {
    Stop(&Connection::CloseNow);
    for (std::thread& thread : threads_) thread.join();
  }

  const std::string& address() const { return address_; }

  void SetLimits(const HttpLimits& limits) {
    const std::lock_guard lock(mutex_);
    limits_ = limits;
  }

  void Start(const Port& port) {
    acceptor_.assign(port.ipv6 ? Tcp::v6() : Tcp::v4(), port.socket);
    address_ = port.address;
    Accept();
    threads_.resize(ServerThreads());
    for (std::thread& thread : threads_) thread = std::thread([this] { io_.run(); });
  }

  bool Drain(std::chrono::steady_clock::time_point deadline) {
    Stop(&Connection::CloseWhenIdle);
    std::unique_lock lock(mutex_);
    return ended_.wait_until(lock, deadline, [this] { return connections_.empty(); });
  }

 private:
  void Accept() {
    acceptor_.async_accept(asio::any_io_executor(asio::make_strand(io_)),
                           [this](boost::system::error_code error, Tcp::socket socket) {
                             if (!acceptor_.is_open()) return;
                             if (error) return AcceptLater();
                             Adopt(std::move(socket));
                             Accept();
                           });
  }

  void AcceptLater() {
    pause_.expires_after(kAcceptPause);
    pause_.async_wait([this](boost::system::error_code /*cancelled*/) { Accept(); });
  }

  void Adopt(Tcp::socket socket) {
    std::unique_lock lock(mutex_);
    if (connections_.size() >= limits_.max_connections + kMaxSurplusConnections) return;
    const uint64_t id = next_id_++;
    const auto connection = std::make_shared<Connection>(
        std::move(socket),
        ConnectionTerms{.application = &application_,
                        .buffered_bytes = &buffered_bytes_,
                        .limits = limits_,
                        .surplus = connections_.size() >= limits_.max_connections,
                        .on_end = [this, id] { Forget(id); }});
    connections_[id] = connection;
    lock.unlock();
    connection->Start();
  }

  void Forget(uint64_t id) {
    const std::lock_guard lock(mutex_);
    connections_.erase(id);
    ended_.notify_all();
  }

  // On the acceptor's strand, no connection can slip in after the others were told.
  void Stop(void (Connection::*close)()) {
    asio::post(acceptor_.get_executor(), [this, close] {
      boost::system::error_code ignored;
      acceptor_.close(ignored);
      std::unique_lock lock(mutex_);
      const auto connections = connections_;
      lock.unlock();
      for (const auto& [id, weak] : connections) {
        if (const auto connection = weak.lock()) (connection.get()->*close)();
      }
    });
  }

  const HttpApplication application_;
  std::string address_;
  std::atomic<uint64_t> buffered_bytes_ = 0;

  std::mutex mutex_;
  std::condition_variable ended_;
  HttpLimits limits_;
  absl::flat_hash_map<uint64_t, std::weak_ptr<Connection>> connections_;
  uint64_t next_id_ = 0;

  asio::io_context io_;
  Tcp::acceptor acceptor_{asio::make_strand(io_)};
  asio::steady_timer pause_{acceptor_.get_executor()};
  std::vector<std::thread> threads_;
};

HttpServer::HttpServer(const Port& port, const HttpLimits& limits, HttpApplication application)
    : listener_(std::make_unique<Listener>(std::move(application))) {
  listener_->SetLimits(limits);
  listener_->Start(port);
}

HttpServer::~HttpServer() = default;

const std::string& HttpServer::address() const { return listener_->address(); }

void HttpServer::SetLimits(const HttpLimits& limits) { listener_->SetLimits(limits); }

bool HttpServer::Drain(std::chrono::steady_clock::time_point deadline) {
  return listener_->Drain(deadline);
}

}  // namespace fusion::server
