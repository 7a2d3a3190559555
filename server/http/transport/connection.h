// One client's requests, one after another. Only this folder includes it.

#ifndef SERVER_HTTP_TRANSPORT_CONNECTION_H_
#define SERVER_HTTP_TRANSPORT_CONNECTION_H_

// clang-format off
#include "server/http/transport/channel.h"
// clang-format on

#include <atomic>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <memory>
#include <optional>
#include <string>

#include "server/http/transport/message.h"
#include "server/http/transport/server.h"

namespace fusion::server {

// What a connection takes from the server that accepted it, which outlives it.
struct ConnectionTerms {
  const HttpApplication* application;
  std::atomic<uint64_t>* buffered_bytes;
  HttpLimits limits;
  // The connection is past the limit, and is only told so.
  bool surplus;
  // Called as the connection goes.
  std::function<void()> on_end;
};

// It lives for as long as a read, a write or an answer is under way.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  // The socket's executor must be a strand.
  Connection(asio::ip::tcp::socket socket, ConnectionTerms terms);
  ~Connection();

  // These three may be called on any thread.
  void Start();
  void CloseWhenIdle();
  void CloseNow();

 private:
  using Stage = void (Connection::*)();
  using Parser = boost::beast::http::request_parser<boost::beast::http::string_body>;

  void AwaitRequest();
  void ReadHead();
  void Admit();
  void ReadBody();
  void Dispatch();
  void WatchClient();
  // Hands the application's next answer to `take`, on this connection's strand.
  Responder AwaitAnswer(void (Connection::*take)(HttpResponse));
  void Refuse(int status, absl::string_view cause);
  void RefuseLargeBody();
  void Send(HttpResponse response);
  // For a body that comes in parts.
  void SendPart(HttpResponse part);
  void AwaitPart();
  void Linger();
  void Discard();

  // Gives the parser what it takes of the input. False means that the request has been refused.
  bool Parse();
  // Counts the body so far against the server's total. False means that the total is too large.
  bool AccountBody();
  void ReleaseBody();
  void ReadThen(Stage next);
  // Goes on with `next`, unless the operation has failed.
  Channel::Done Then(Stage next);
  void CloseAfter(std::chrono::nanoseconds timeout);
  void Close();

  const ConnectionTerms terms_;
  asio::steady_timer deadline_;
  Channel channel_;
  boost::beast::flat_buffer input_;
  std::optional<Parser> parser_;
  BodyHandler handler_;
  std::function<void()> on_client_gone_;
  std::function<void(Responder)> more_;
  uint64_t accounted_bytes_ = 0;
  std::string output_head_;
  std::string output_body_;
  bool waiting_ = true;
  bool closing_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_HTTP_TRANSPORT_CONNECTION_H_
