#include "tests/bench/daemon/sender.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <stdexcept>
#include <utility>

#include "tests/bench/daemon/figures.h"

namespace fusion::bench {
namespace {

constexpr int kRequestsUnderWay = 32;
constexpr int kRoundTrips = 3000;

}  // namespace

Sender::Sender(const std::string& address, Traffic::Shape shape)
    : traffic_(std::move(shape)),
      stub_(v1::FusionService::NewStub(
          grpc::CreateChannel(address, grpc::InsecureChannelCredentials()))),
      stream_(stub_->Stream(&context_)) {}

Sender::~Sender() { context_.TryCancel(); }

double Sender::StepsPerSecond(double seconds) {
  const double start = SteadySeconds();
  const int64_t steps = SendWhile([&] { return SteadySeconds() < start + seconds; });
  return static_cast<double>(steps) / (SteadySeconds() - start);
}

void Sender::Send(int64_t requests) {
  SendWhile([&] { return requests-- > 0; });
}

double Sender::RoundTripP99() {
  Rounds trips;
  for (int trip = 0; trip < kRoundTrips; ++trip) {
    const double start = SteadySeconds();
    Write();
    Read();
    trips.values.push_back((SteadySeconds() - start) * 1e6);
  }
  return trips.Quantile(0.99);
}

int64_t Sender::SendWhile(const std::function<bool()>& more) {
  int64_t decisions = 0;
  int under_way = 0;
  while (more()) {
    Write();
    if (++under_way < kRequestsUnderWay) continue;
    decisions += Read();
    --under_way;
  }
  for (; under_way > 0; --under_way) decisions += Read();
  return decisions;
}

void Sender::Write() {
  if (!stream_->Write(traffic_.Next())) throw std::runtime_error(stream_->Finish().error_message());
}

int Sender::Read() {
  if (!stream_->Read(&reply_)) throw std::runtime_error(stream_->Finish().error_message());
  if (reply_.refused() > 0) throw std::runtime_error(reply_.refusals(0).message());
  const int frames = reply_.frame_decisions().values_size();
  if (frames != traffic_.shape().batch) throw std::runtime_error("a frame got no decision");
  return frames + reply_.decisions_size();
}

}  // namespace fusion::bench
