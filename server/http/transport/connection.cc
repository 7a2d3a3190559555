#include "server/http/transport/connection.h"

#include <algorithm>
#include <boost/asio/post.hpp>
#include <boost/beast/http/status.hpp>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

namespace http = boost::beast::http;

// Room for a long token and two names of the greatest length, with every byte escaped.
constexpr uint32_t kMaxHeadBytes = 32 << 10;
constexpr size_t kReadBytes = 32 << 10;
// For a body of known length. Each read may wake another thread.
constexpr uint64_t kMostBodyReadBytes = 256 << 10;
// A client that connects and says nothing must not hold a place for the whole idle time.
constexpr std::chrono::nanoseconds kGreetingTimeout = std::chrono::seconds(20);
constexpr std::chrono::nanoseconds kLingerTimeout = std::chrono::seconds(5);
constexpr std::chrono::milliseconds kWatchClientEvery(100);
constexpr absl::string_view kContinue = "HTTP/1.1 100 Continue\r\n\r\n";

HttpHead HeadOf(const http::request_header<>& header) {
  HttpHead head;
  head.method = header.method() == http::verb::head ? "GET" : std::string{header.method_string()};
  head.target = std::string{header.target()};
  for (const auto& field : header) {
    std::string& value = head.headers[absl::AsciiStrToLower(std::string{field.name_string()})];
    absl::StrAppend(&value, value.empty() ? "" : ",", std::string{field.value()});
  }
  return head;
}

// HTTP/1.0 has no chunks. There, a body of unknown length ends with the connection.
bool TakesChunks(const http::request_header<>& request) { return request.version() >= 11; }

std::string AsChunk(absl::string_view bytes) {
  return absl::StrCat(absl::Hex(bytes.size()), "\r\n", bytes, "\r\n");
}

std::string FormatHead(const HttpResponse& response, bool keep_alive) {
  const std::string reason(http::obsolete_reason(http::int_to_status(response.status)));
  std::string head = absl::StrCat("HTTP/1.1 ", response.status, " ", reason, "\r\n");
  if (response.status != 204) {
    absl::StrAppend(&head, "Content-Type: ", response.content_type, "\r\n");
    if (!response.more) absl::StrAppend(&head, "Content-Length: ", response.body.size(), "\r\n");
  }
  for (const auto& [name, value] : response.headers) {
    absl::StrAppend(&head, name, ": ", value, "\r\n");
  }
  absl::StrAppend(&head, "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n",
                  "Connection: ", keep_alive ? "keep-alive" : "close", "\r\n\r\n");
  return head;
}

}  // namespace

Connection::Connection(asio::ip::tcp::socket socket, ConnectionTerms terms)
    : terms_(std::move(terms)),
      deadline_(socket.get_executor()),
      channel_(std::move(socket), terms_.application->tls().get()) {}

Connection::~Connection() {
  ReleaseBody();
  more_ = nullptr;
  terms_.on_end();
}

void Connection::Start() {
  asio::post(deadline_.get_executor(), [self = shared_from_this()] {
    self->CloseAfter(std::min(kGreetingTimeout, self->terms_.limits.idle_timeout));
    self->channel_.Handshake(self->Then(&Connection::AwaitRequest));
  });
}

void Connection::CloseWhenIdle() {
  asio::post(deadline_.get_executor(), [self = shared_from_this()] {
    self->closing_ = true;
    if (self->waiting_) self->Close();
  });
}

void Connection::CloseNow() {
  asio::post(deadline_.get_executor(), [self = shared_from_this()] { self->Close(); });
}

void Connection::AwaitRequest() {
  if (closing_) return Close();
  const bool first = !parser_.has_value();
  if (!first) CloseAfter(terms_.limits.idle_timeout);
  waiting_ = true;
  std::string().swap(output_body_);
  if (input_.capacity() > 2 * (kMaxHeadBytes + kReadBytes)) input_.shrink_to_fit();
  parser_.emplace();
  parser_->header_limit(kMaxHeadBytes);
  // The limit is checked here, after the caller's rights, and so that the refusal can name it.
  parser_->body_limit(std::numeric_limits<uint64_t>::max());
  ReadHead();
}

void Connection::ReadHead() {
  if (!Parse()) return;
  if (!parser_->is_header_done()) return ReadThen(&Connection::ReadHead);
  waiting_ = false;
  Admit();
}

void Connection::Admit() {
  if (terms_.surplus) {
    closing_ = true;
    return Refuse(503, absl::StrCat("the daemon has ", terms_.limits.max_connections,
                                    " HTTP connections, which is limits.max_connections"));
  }
  HttpHead head = HeadOf(parser_->get());
  head.tls = channel_.tls();
  Admission admission = terms_.application->admit(head);
  if (auto* response = std::get_if<HttpResponse>(&admission)) return Send(std::move(*response));
  handler_ = std::get<BodyHandler>(std::move(admission));
  if (parser_->content_length().value_or(0) > terms_.limits.max_body_bytes) {
    return RefuseLargeBody();
  }
  CloseAfter(terms_.limits.idle_timeout);
  if (!absl::EqualsIgnoreCase(head.Header("expect"), "100-continue")) return ReadBody();
  channel_.Write({asio::buffer(kContinue.data(), kContinue.size()), asio::const_buffer()},
                 Then(&Connection::ReadBody));
}

void Connection::ReadBody() {
  parser_->eager(true);
  if (!Parse()) return;
  if (parser_->get().body().size() > terms_.limits.max_body_bytes) return RefuseLargeBody();
  if (!AccountBody()) {
    return Refuse(503, absl::StrCat("the HTTP bodies under way pass limits.max_queue_bytes (",
                                    terms_.limits.max_buffered_bytes, "); send it again"));
  }
  if (!parser_->is_done()) return ReadThen(&Connection::ReadBody);
  Dispatch();
}

void Connection::Dispatch() {
  const BodyHandler handler = std::exchange(handler_, {});
  handler.take(std::move(parser_->get().body()), AwaitAnswer(&Connection::Send));
  on_client_gone_ = handler.on_client_gone;
  WatchClient();
}

// It asks in turns, since a read would take the client's next request.
void Connection::WatchClient() {
  if (!on_client_gone_) return;
  if (channel_.HungUp()) return std::exchange(on_client_gone_, nullptr)();
  deadline_.expires_after(kWatchClientEvery);
  deadline_.async_wait([weak = weak_from_this()](boost::system::error_code /*cancelled*/) {
    if (const std::shared_ptr<Connection> self = weak.lock()) self->WatchClient();
  });
}

Responder Connection::AwaitAnswer(void (Connection::*take)(HttpResponse)) {
  // The time that the application takes is not the client's fault.
  deadline_.expires_at(std::chrono::steady_clock::time_point::max());
  // Both pass to the server's thread with the answer, so that no other thread ends the connection.
  struct Awaited {
    std::shared_ptr<Connection> connection;
    asio::any_io_executor keeps_server_running;
  };
  auto awaited = std::make_shared<Awaited>(
      Awaited{shared_from_this(),
              asio::prefer(deadline_.get_executor(), asio::execution::outstanding_work.tracked)});
  return [awaited, take](std::function<HttpResponse()> render) {
    const asio::any_io_executor strand = std::exchange(awaited->keeps_server_running, {});
    asio::post(strand, [self = std::move(awaited->connection), render = std::move(render), take] {
      (self.get()->*take)(render());
    });
  };
}

void Connection::Refuse(int status, absl::string_view cause) {
  Send(terms_.application->refuse(status, cause));
}

void Connection::RefuseLargeBody() {
  Refuse(handler_.too_large_status,
         absl::StrCat("the body is larger than limits.max_body_bytes (",
                      terms_.limits.max_body_bytes, "); send it in parts"));
}

void Connection::Send(HttpResponse response) {
  on_client_gone_ = nullptr;
  ReleaseBody();
  const bool keep_alive =
      parser_->is_done() && parser_->keep_alive() && !closing_ && !response.more;
  if (response.more && TakesChunks(parser_->get())) {
    response.headers.emplace_back("Transfer-Encoding", "chunked");
  }
  output_head_ = FormatHead(response, keep_alive);
  if (parser_->get().method() != http::verb::head) {
    if (response.more) return SendPart(std::move(response));
    output_body_ = std::move(response.body);
  }
  CloseAfter(terms_.limits.idle_timeout);
  channel_.Write({asio::buffer(output_head_), asio::buffer(output_body_)},
                 Then(keep_alive ? &Connection::AwaitRequest : &Connection::Linger));
}

void Connection::SendPart(HttpResponse part) {
  more_ = closing_ ? nullptr : std::move(part.more);
  output_body_ = std::move(part.body);
  if (TakesChunks(parser_->get())) {
    // An empty chunk ends the body.
    if (!output_body_.empty()) output_body_ = AsChunk(output_body_);
    if (!more_) output_body_ += AsChunk("");
  }
  CloseAfter(terms_.limits.idle_timeout);
  channel_.Write({asio::buffer(output_head_), asio::buffer(output_body_)},
                 Then(more_ ? &Connection::AwaitPart : &Connection::Linger));
}

void Connection::AwaitPart() {
  output_head_.clear();
  if (closing_) return SendPart({});
  std::exchange(more_, nullptr)(AwaitAnswer(&Connection::SendPart));
}

// Closing a socket with unread input resets it, and the client may then never see its refusal.
void Connection::Linger() {
  if (parser_->is_done()) return Close();
  channel_.EndOutput();
  CloseAfter(kLingerTimeout);
  Discard();
}

void Connection::Discard() {
  input_.clear();
  ReadThen(&Connection::Discard);
}

bool Connection::Parse() {
  if (input_.size() == 0 || parser_->is_done()) return true;
  boost::system::error_code error;
  input_.consume(parser_->put(input_.data(), error));
  if (error == http::error::header_limit || input_.size() > kMaxHeadBytes + kReadBytes) {
    Refuse(431, absl::StrCat("the request's headers are longer than ", kMaxHeadBytes, " bytes"));
    return false;
  }
  if (!error || error == http::error::need_more) return true;
  Refuse(400, absl::StrCat("this is not an HTTP/1.1 request: ", error.message()));
  return false;
}

bool Connection::AccountBody() {
  const uint64_t more = parser_->get().body().size() - accounted_bytes_;
  accounted_bytes_ += more;
  return more == 0 || (*terms_.buffered_bytes += more) <= terms_.limits.max_buffered_bytes;
}

void Connection::ReleaseBody() {
  *terms_.buffered_bytes -= std::exchange(accounted_bytes_, 0);
  if (parser_) std::string().swap(parser_->get().body());
}

void Connection::ReadThen(Stage next) {
  const uint64_t body_left =
      next == &Connection::ReadBody ? parser_->content_length_remaining().value_or(0) : 0;
  channel_.ReadSome(input_.prepare(std::clamp<uint64_t>(body_left, kReadBytes, kMostBodyReadBytes)),
                    [this, then = Then(next)](boost::system::error_code error, size_t bytes) {
                      input_.commit(bytes);
                      then(error, bytes);
                    });
}

Channel::Done Connection::Then(Stage next) {
  return [self = shared_from_this(), next](boost::system::error_code error, size_t /*bytes*/) {
    if (error) return self->Close();
    (self.get()->*next)();
  };
}

void Connection::CloseAfter(std::chrono::nanoseconds timeout) {
  deadline_.expires_after(timeout);
  deadline_.async_wait([weak = weak_from_this()](boost::system::error_code /*cancelled*/) {
    const std::shared_ptr<Connection> self = weak.lock();
    if (self && self->deadline_.expiry() <= std::chrono::steady_clock::now()) self->Close();
  });
}

void Connection::Close() {
  if (on_client_gone_) std::exchange(on_client_gone_, nullptr)();
  channel_.Close();
  deadline_.cancel();
}

}  // namespace fusion::server
