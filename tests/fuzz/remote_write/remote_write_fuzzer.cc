// Whatever the reader accepts must be fit for the log: of bounded size, and able to be read back.

#include <snappy.h>

#include <cstdint>
#include <cstdlib>
#include <string>

#include "server/remote_write/reader.h"
#include "server/remote_write/suggestion.h"

namespace {

constexpr uint64_t kMaxBytes = 64 << 10;

// Random bytes would hardly spell these labels, so the input also follows them within a series.
constexpr char kLabels[] =
    "\n\x11\n\x0c"
    "fusion_group\x12\x01g"
    "\n\x12\n\x0d"
    "fusion_sensor\x12\x01s";

void Check(const std::string& body) {
  const auto write = fusion::server::ReadRemoteWrite(body, kMaxBytes);
  if (!write.ok()) return;
  uint64_t bytes = 0;
  for (const auto& [batches, spacing] : write->groups) {
    for (const fusion::server::SampleBatch& batch : batches) {
      bytes += batch.request.ByteSizeLong();
      if (!fusion::v1::IngestRequest().ParseFromString(batch.request.SerializeAsString())) {
        std::abort();
      }
      if (batch.series.readings().ids_size() != batch.request.readings_size()) std::abort();
      if (batch.SeriesOf("readings[0]").size() > 4096) std::abort();
    }
    if (fusion::server::SuggestSettings({}, spacing).step().ByteSizeLong() == 0) std::abort();
  }
  if (bytes > 2 * kMaxBytes) std::abort();
}

std::string Pack(const std::string& message) {
  std::string body;
  snappy::Compress(message.data(), message.size(), &body);
  return body;
}

std::string AsRequest(const std::string& series) {
  const size_t size = series.size();
  return std::string{'\n', static_cast<char>(size | 0x80), static_cast<char>(size >> 7)} + series;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string input(reinterpret_cast<const char*>(data), size);
  Check(input);
  Check(Pack(input));
  Check(Pack(AsRequest(kLabels + input)));
  return 0;
}
