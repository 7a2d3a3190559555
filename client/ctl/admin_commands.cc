// The commands that make, change and remove groups and sensors, and that back a daemon up.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "core/pauses.h"

namespace fusion::ctl {
namespace {

struct ChangeFlags : GroupFlags {
  std::vector<std::string> assignments;
  std::vector<std::string> clear;
};

struct SensorFlags : GroupFlags {
  std::string sensor;
};

struct PauseFlags : SensorFlags {
  std::string duration;
  std::string until;
};

struct RenameFlags : SensorFlags {
  std::string new_name;
  bool replace = false;
};

struct RewindFlags : GroupFlags {
  core::Nanos to = 0;
};

void DeclareCreate(CLI::App& command, ChangeFlags& flags) {
  AddSettingFlags(command, flags.assignments);
  AddGroupFlags(command, flags);
}

void DeclareUpdate(CLI::App& command, ChangeFlags& flags) {
  DeclareCreate(command, flags);
  AddList(command, "--clear", flags.clear, "Put a setting back to its built-in default",
          /*commas=*/true)
      ->type_name("KEY");
}

void DeclareSensor(CLI::App& command, SensorFlags& flags) {
  AddGroupFlags(command, flags);
  command.add_option("SENSOR", flags.sensor, "The sensor's name")->required()->type_name("");
}

void DeclarePause(CLI::App& command, PauseFlags& flags) {
  command.add_option("--for", flags.duration, "End the pause after this long, such as 2h")
      ->type_name("DURATION");
  command.add_option("--until", flags.until, "End it at this time, such as 2024-05-01T12:00:00Z")
      ->type_name("TIME")
      ->excludes("--for");
  DeclareSensor(command, flags);
}

void DeclareRename(CLI::App& command, RenameFlags& flags) {
  command.add_flag("--replace", flags.replace, "Forget a sensor that has the new name already");
  DeclareSensor(command, flags);
  command.add_option("NEW", flags.new_name, "The name that it reports under from now on")
      ->required()
      ->type_name("");
}

void DeclareRewind(CLI::App& command, RewindFlags& flags) {
  AddTimeFlag(command, "--to", flags.to, "Erase the steps from this time or age on. Default: now");
  AddGroupFlags(command, flags);
}

// Says what was done, or with --json prints the daemon's reply.
absl::Status Confirm(const GroupFlags& flags, absl::string_view done,
                     const google::protobuf::Message& reply) {
  if (flags.json) return PrintJson(reply);
  Tell(absl::StrCat(done, " group ", core::Quoted(flags.group)));
  return absl::OkStatus();
}

absl::Status RunCreate(const ChangeFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings settings, ReadSettings(flags.assignments));
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::Group group,
                          FromFlags(client.CreateGroup(flags.group, settings)));
  return Confirm(flags, "Created", group);
}

absl::Status RunUpdate(const ChangeFlags& flags) {
  if (flags.assignments.empty() && flags.clear.empty()) {
    return UsageError("there is nothing to change; pass --set or --clear");
  }
  v1::UpdateGroupRequest request;
  request.set_group(flags.group);
  request.mutable_clear()->Add(flags.clear.begin(), flags.clear.end());
  FUSION_ASSIGN_OR_RETURN(*request.mutable_settings(), ReadSettings(flags.assignments));
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::Group group, FromFlags(client.UpdateGroup(request)));
  return Confirm(flags, "Updated", group);
}

absl::Status RunDelete(const GroupFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_RETURN_IF_ERROR(client.DeleteGroup(flags.group));
  return Confirm(flags, "Deleted", v1::DeleteGroupResponse());
}

absl::Status RunRewindClock(const RewindFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::RewindClockResponse rewind,
                          client.RewindClock(flags.group, flags.to));
  return Confirm(
      flags,
      absl::StrCat("Erased ", rewind.erased_steps(), " steps and ", rewind.discarded_readings(),
                   " waiting readings from ", core::FormatTime(rewind.time_ns()), " on in"),
      rewind);
}

absl::Status RunResetSensor(const SensorFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_RETURN_IF_ERROR(client.ResetSensor(flags.group, flags.sensor));
  return Confirm(flags, "Reset " + core::Quoted(flags.sensor) + " in", v1::ResetSensorResponse());
}

absl::Status RunRemoveSensor(const SensorFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_RETURN_IF_ERROR(client.RemoveSensor(flags.group, flags.sensor));
  return Confirm(flags, "Removed " + core::Quoted(flags.sensor) + " from",
                 v1::RemoveSensorResponse());
}

absl::Status RunPauseSensor(const PauseFlags& flags) {
  v1::PauseSensorRequest request;
  request.set_group(flags.group);
  request.set_sensor(flags.sensor);
  if (!flags.duration.empty()) {
    const core::Nanos duration = config::ParseDuration(flags.duration).value_or(0);
    if (duration <= 0) return UsageError("--for takes a length of time, such as 30m or 2d");
    *request.mutable_duration() = core::ToDuration(duration);
  }
  if (!flags.until.empty()) {
    request.set_until_ns(config::ParseTime(flags.until).value_or(0));
    if (request.until_ns() <= 0) {
      return UsageError("--until takes a time, such as 2024-05-01T12:00:00Z");
    }
  }
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::PauseSensorResponse pause, client.PauseSensor(request));
  return Confirm(
      flags,
      absl::StrCat(core::Quoted(flags.sensor), " is ", core::PauseText(pause.until_ns()), ", in"),
      pause);
}

absl::Status RunResumeSensor(const SensorFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_RETURN_IF_ERROR(client.ResumeSensor(flags.group, flags.sensor));
  return Confirm(flags, "Resumed " + core::Quoted(flags.sensor) + " in",
                 v1::ResumeSensorResponse());
}

absl::Status RunRenameSensor(const RenameFlags& flags) {
  v1::RenameSensorRequest request;
  request.set_group(flags.group);
  request.set_sensor(flags.sensor);
  request.set_new_name(flags.new_name);
  request.set_replace(flags.replace);
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_RETURN_IF_ERROR(client.RenameSensor(request));
  return Confirm(flags,
                 absl::StrCat("Renamed ", core::Quoted(flags.sensor), " to ",
                              core::Quoted(flags.new_name), " in"),
                 v1::RenameSensorResponse());
}

absl::Status RunBackup(const DaemonFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::BackupResponse backup, client.Backup());
  if (flags.json) return PrintJson(backup);
  Tell(absl::StrCat("Copied ", backup.size_bytes(), " bytes on the daemon's machine, to:"));
  return Print(backup.path() + "\n");
}

}  // namespace

void AddAdminCommands(Commands& commands) {
  commands.Add({"create",
                "Make a group with settings of its own",
                {"fusionctl create alarms --kind detection --set step=1m"}},
               DeclareCreate, RunCreate);
  commands.Add({"update",
                "Change a group's settings, and keep what it has learned",
                {"fusionctl update lab --set quorum=3 --clear hold"}},
               DeclareUpdate, RunUpdate);
  commands.Add({"delete", "Forget a group, with its history", {"fusionctl delete lab"}},
               AddGroupFlags, RunDelete);
  commands.Add(
      {"rewind-clock",
       "Bring back a group whose clock has run ahead, and keep what it has learned",
       {"fusionctl rewind-clock lab", "fusionctl rewind-clock lab --to 2024-05-01T12:00:00Z"}},
      DeclareRewind, RunRewindClock);
  commands.Add({"reset-sensor",
                "Forget what was learned about a sensor whose hardware was replaced",
                {"fusionctl reset-sensor lab mote3"}},
               DeclareSensor, RunResetSensor);
  commands.Add({"remove-sensor", "Forget a sensor", {"fusionctl remove-sensor lab mote3"}},
               DeclareSensor, RunRemoveSensor);
  commands.Add({"pause-sensor",
                "Drop a sensor's readings during maintenance, and keep its reputation",
                {"fusionctl pause-sensor lab mote3", "fusionctl pause-sensor lab mote3 --for 2h"}},
               DeclarePause, RunPauseSensor);
  commands.Add({"resume-sensor", "End a sensor's pause", {"fusionctl resume-sensor lab mote3"}},
               DeclareSensor, RunResumeSensor);
  commands.Add({"rename-sensor",
                "Give a sensor another name, and keep its calibration",
                {"fusionctl rename-sensor lab mote3 window"}},
               DeclareRename, RunRenameSensor);
  commands.Add({"backup",
                "Have a running daemon copy its data, and print where the copy is",
                {"fusionctl backup --token-file admin.token"}},
               AddDaemonFlags, RunBackup);
}

}  // namespace fusion::ctl
