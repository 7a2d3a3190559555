// The bytes of one connection, with or without TLS. Only this folder includes it.

#ifndef SERVER_HTTP_TRANSPORT_CHANNEL_H_
#define SERVER_HTTP_TRANSPORT_CHANNEL_H_

// Asio 1.74 uses std::exchange without including it.
// clang-format off
#include <utility>
// clang-format on

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/context.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <functional>
#include <memory>
#include <optional>

namespace fusion::server {

namespace asio = boost::asio;

// Its callbacks run on the socket's executor, and it must be called there too.
class Channel {
 public:
  using Done = std::function<void(boost::system::error_code error, size_t bytes)>;

  // `tls` is null for plain HTTP.
  Channel(asio::ip::tcp::socket socket, SSL_CTX* tls);

  const SSL* tls() { return tls_ ? tls_->native_handle() : nullptr; }

  void Handshake(Done done);
  void ReadSome(asio::mutable_buffer buffer, Done done);
  void Write(const std::array<asio::const_buffer, 2>& buffers, Done done);
  // Whether either side has closed it. It reads nothing.
  bool HungUp();
  // Tells the client that nothing more will be written.
  void EndOutput();
  // Fails what is under way, and all that follows.
  void Close();

 private:
  asio::ip::tcp::socket socket_;
  std::optional<asio::ssl::stream<asio::ip::tcp::socket&>> tls_;
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_TRANSPORT_CHANNEL_H_
