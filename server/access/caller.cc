#include "server/access/caller.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "fusion/v1/service.pb.h"

namespace fusion::server {
namespace {

template <typename... Requests>
bool IsOneOf(const google::protobuf::Message& request) {
  const google::protobuf::Descriptor* type = request.GetDescriptor();
  return ((type == Requests::descriptor()) || ...);
}

// A request that is not listed here needs the highest role.
v1::Role RoleFor(const google::protobuf::Message& request) {
  if (IsOneOf<v1::IngestRequest>(request)) return v1::ROLE_WRITE;
  if (IsOneOf<v1::GetDecisionRequest, v1::ListDecisionsRequest, v1::WatchDecisionsRequest,
              v1::ExplainDecisionRequest, v1::GetReputationRequest, v1::GetWeightHistoryRequest,
              v1::GetSelectionRequest, v1::ListEventsRequest, v1::ExportModelRequest,
              v1::GetGroupRequest, v1::ListGroupsRequest>(request)) {
    return v1::ROLE_READ;
  }
  // A trial changes nothing, but it is too costly to offer to every reader.
  const auto* run = google::protobuf::DynamicCastToGenerated<v1::RunSelectionRequest>(&request);
  return run != nullptr && !run->adopt() ? v1::ROLE_WRITE : v1::ROLE_ADMIN;
}

}  // namespace

Caller::Caller(std::string name, v1::Role role, std::vector<std::string> groups)
    : name_(std::move(name)), role_(role), groups_(std::move(groups)) {}

absl::Status Caller::May(const google::protobuf::Message& request) const {
  const v1::Role role = RoleFor(request);
  if (const auto* group = request.GetDescriptor()->FindFieldByName("group")) {
    return May(role, request.GetReflection()->GetString(request, group));
  }
  FUSION_RETURN_IF_ERROR(Has(role));
  if (SeesAllGroups() || IsOneOf<v1::ListGroupsRequest>(request)) return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat("this request covers all groups, and caller ",
                                                  core::Quoted(name_), " is limited to some"));
}

absl::Status Caller::May(v1::Role role, absl::string_view group) const {
  FUSION_RETURN_IF_ERROR(Has(role));
  if (Sees(group)) return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat("caller ", core::Quoted(name_),
                                                  " has no rights on group ", core::Quoted(group)));
}

absl::Status Caller::Has(v1::Role role) const {
  if (role_ >= role) return absl::OkStatus();
  const std::string need = absl::StrCat("this request needs the ", config::EnumWord(role), " role");
  if (name_.empty()) {
    return absl::UnauthenticatedError(need + ", and came with no known token or certificate");
  }
  return absl::PermissionDeniedError(
      absl::StrCat(need, ", and caller ", core::Quoted(name_), " has ", config::EnumWord(role_)));
}

bool Caller::Sees(absl::string_view group) const {
  const auto matches = [group](absl::string_view pattern) {
    return absl::ConsumeSuffix(&pattern, "*") ? absl::StartsWith(group, pattern) : group == pattern;
  };
  return role_ >= v1::ROLE_READ &&
         (groups_.empty() || std::any_of(groups_.begin(), groups_.end(), matches));
}

bool Caller::SeesAllGroups() const {
  return role_ >= v1::ROLE_READ &&
         (groups_.empty() || std::find(groups_.begin(), groups_.end(), "*") != groups_.end());
}

}  // namespace fusion::server
