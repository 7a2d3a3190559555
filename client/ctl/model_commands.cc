// The commands that move a model out of a daemon's group and into one.

#include <string>

#include "absl/strings/str_cat.h"
#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/models.h"
#include "client/ctl/output.h"
#include "client/table/figures.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

struct ModelFlags : GroupFlags {
  std::string file;
};

void DeclareImport(CLI::App& command, ModelFlags& flags) {
  AddGroupFlags(command, flags);
  command.add_option("FILE", flags.file, "The model's file")->required()->type_name("");
}

void DeclareExport(CLI::App& command, ModelFlags& flags) {
  DeclareImport(command, flags);
  command.remove_option(command.get_option("--json"));
}

absl::Status RunExport(const ModelFlags& flags) {
  FUSION_RETURN_IF_ERROR(CheckWritable(flags.file));
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const std::string model, client.ExportModel(flags.group));
  FUSION_RETURN_IF_ERROR(WriteFile(flags.file, model));
  Tell(absl::StrCat("Wrote the model of group ", core::Quoted(flags.group), " to ", flags.file));
  return absl::OkStatus();
}

absl::Status RunImport(const ModelFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const ModelFile model, ReadModelFile(flags.file));
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  const absl::StatusOr<v1::Group> group = client.ImportModel(flags.group, model.content);
  FUSION_RETURN_IF_ERROR(core::WithContext(group.status(), "cannot import " + flags.file));
  if (flags.json) return PrintJson(*group);
  Tell(absl::StrCat("Imported ", flags.file, " into group ", core::Quoted(flags.group),
                    ", which has ", table::Counted(group->sensor_count(), "sensor")));
  return absl::OkStatus();
}

}  // namespace

void AddModelCommands(Commands& commands) {
  commands.Add({"export",
                "Save all that a group has learned as a model",
                {"fusionctl export lab lab.model"}},
               DeclareExport, RunExport);
  commands.Add({"import",
                "Put a model in the place of what a group has learned, or make a group from it",
                {"fusionctl replay trial.csv --save-model lab.model > fused.csv",
                 "fusionctl import lab lab.model"}},
               DeclareImport, RunImport);
}

}  // namespace fusion::ctl
