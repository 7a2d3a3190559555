#include "tests/bench/daemon/sender.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <stdexcept>
#include <utility>

namespace fusion::bench {
namespace {

constexpr int kRequestsUnderWay = 32;
constexpr double kSecondsOfARound = 0.5;

}  // namespace

Sender::Sender(const std::string& address, Traffic traffic)
    : traffic_(std::move(traffic)),
      stub_(v1::FusionService::NewStub(
          grpc::CreateChannel(address, grpc::InsecureChannelCredentials()))),
      stream_(stub_->Stream(&context_)) {}

Sender::~Sender() { context_.TryCancel(); }

double Sender::StepsPerSecond() {
  const double start = SteadySeconds();
  const int64_t steps = SendWhile([&] { return SteadySeconds() < start + kSecondsOfARound; });
  return static_cast<double>(steps) / (SteadySeconds() - start);
}

void Sender::Send(int64_t requests) {
  SendWhile([&] { return requests-- > 0; });
}

Rounds Sender::RoundTrips(int requests) {
  Rounds trips;
  for (int trip = 0; trip < requests; ++trip) {
    const double start = SteadySeconds();
    Write();
    Read();
    trips.values.push_back((SteadySeconds() - start) * 1e6);
  }
  return trips;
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
