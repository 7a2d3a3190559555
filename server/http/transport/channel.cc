#include "server/http/transport/channel.h"

#include <poll.h>

#include <boost/asio/write.hpp>

namespace fusion::server {

Channel::Channel(asio::ip::tcp::socket socket, SSL_CTX* tls) : socket_(std::move(socket)) {
  boost::system::error_code ignored;
  socket_.set_option(asio::ip::tcp::no_delay(true), ignored);
  if (tls == nullptr) return;
  // The wrapper gives up one reference as it goes, and the stream takes its own.
  SSL_CTX_up_ref(tls);
  asio::ssl::context context(tls);
  tls_.emplace(socket_, context);
}

void Channel::Handshake(Done done) {
  if (!tls_) return done({}, 0);
  tls_->async_handshake(
      asio::ssl::stream_base::server,
      [done = std::move(done)](boost::system::error_code error) { done(error, 0); });
}

void Channel::ReadSome(asio::mutable_buffer buffer, Done done) {
  if (tls_) return tls_->async_read_some(buffer, std::move(done));
  socket_.async_read_some(buffer, std::move(done));
}

void Channel::Write(const std::array<asio::const_buffer, 2>& buffers, Done done) {
  if (tls_) return asio::async_write(*tls_, buffers, std::move(done));
  asio::async_write(socket_, buffers, std::move(done));
}

bool Channel::HungUp() {
  pollfd watched = {.fd = socket_.native_handle(), .events = POLLRDHUP};
  return !socket_.is_open() || poll(&watched, 1, 0) > 0;
}

void Channel::EndOutput() {
  boost::system::error_code ignored;
  socket_.shutdown(asio::socket_base::shutdown_send, ignored);
}

void Channel::Close() {
  boost::system::error_code ignored;
  socket_.close(ignored);
}

}  // namespace fusion::server
