// Whatever a device publishes, the names in it and the complaint about it are text that can be
// sent.

#include <cstdint>
#include <cstdlib>

#include "core/model/errors.h"
#include "server/mqtt/payload.h"

namespace {

void Check(absl::string_view payload, const fusion::server::PayloadForm& form, size_t stars) {
  const fusion::server::PayloadValues read = fusion::server::ReadPayload(payload, form);
  if (!fusion::core::IsUtf8(read.problem.message())) std::abort();
  for (const fusion::server::PayloadValue& value : read.values) {
    if (value.keys.size() != stars) std::abort();
    for (const std::string& key : value.keys) {
      if (!fusion::core::IsUtf8(key)) std::abort();
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const absl::string_view payload(reinterpret_cast<const char*>(data), size);
  Check(payload, {}, 0);
  Check(payload, {.value_path = {"a", "0"}, .time_path = {"t"}}, 0);
  Check(payload, {.value_path = {"*", "b", "*"}, .time_path = {"a", "t"}}, 2);
  return 0;
}
