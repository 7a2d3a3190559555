#include "server/http/rpc_route.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "config/json.h"
#include "config/json_forms.h"
#include "config/set_key.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

absl::Status SetFromPath(const std::string& key, const std::string& value,
                         google::protobuf::Message* request) {
  const google::protobuf::FieldDescriptor* field = request->GetDescriptor()->FindFieldByName(key);
  const std::string given = request->GetReflection()->GetString(*request, field);
  if (!given.empty() && given != value) {
    return absl::InvalidArgumentError(absl::StrCat("the path names the ", key, " ",
                                                   core::Quoted(value), ", but the request names ",
                                                   core::Quoted(given)));
  }
  request->GetReflection()->SetString(request, field, value);
  return absl::OkStatus();
}

absl::Status SetFromQuery(const std::string& key, std::string value,
                          google::protobuf::Message* request) {
  const config::JsonKey found = config::FindJsonKey(*request->GetDescriptor(), key);
  if (found.dated) {
    FUSION_ASSIGN_OR_RETURN(value, config::DateAsNanos(key, value));
  }
  return config::SetKey(absl::StrCat(found.field ? found.field->name() : key, "=", value), request);
}

}  // namespace

absl::Status ReadRequest(const HttpCall& call, absl::string_view body,
                         google::protobuf::Message* request) {
  if (!absl::StripAsciiWhitespace(body).empty()) {
    FUSION_RETURN_IF_ERROR(config::FromJson(body, request));
  }
  for (const auto& [key, value] : call.query) {
    FUSION_RETURN_IF_ERROR(SetFromQuery(key, value, request));
  }
  for (const auto& [key, value] : call.path) {
    FUSION_RETURN_IF_ERROR(SetFromPath(key, value, request));
  }
  return absl::OkStatus();
}

Admission AdmitJson(const HttpHead& head, BodyHandler handler) {
  const absl::string_view encoding = head.Header("content-encoding");
  if (encoding.empty() || encoding == "identity") return handler;
  return ErrorResponse(415, absl::StrCat("send plain JSON, not ", core::Quoted(encoding)));
}

}  // namespace fusion::server
