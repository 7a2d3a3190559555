// What is measured. docs/performance.md explains each figure.

#ifndef TESTS_BENCH_DAEMON_CASES_H_
#define TESTS_BENCH_DAEMON_CASES_H_

#include "tests/bench/daemon/figures.h"

namespace fusion::bench {

// The paths that users take, beside peers or beside an easier case.
void MeasureScrapes(Sheet& sheet);
void MeasureLateLabels(Sheet& sheet);
void MeasureReplay(Sheet& sheet);
void MeasureWideReplay(Sheet& sheet);

// In this process, beside plain code.
void MeasureKernels(Sheet& sheet);
void MeasureTrie(Sheet& sheet);

// Through a daemon, beside the empty service or another way to use the daemon.
void MeasurePaper(Sheet& sheet);
void MeasureAdaptive(Sheet& sheet);
void MeasureLatency(Sheet& sheet);
void MeasureManyGroups(Sheet& sheet);
void MeasureWideGroup(Sheet& sheet);
void MeasureSynced(Sheet& sheet);
void MeasureSingleReadings(Sheet& sheet);
void MeasureRemoteWrite(Sheet& sheet);
void MeasureOneCore(Sheet& sheet);

// Through Mosquitto and a daemon.
void MeasureMqtt(Sheet& sheet);

// What groups cost a daemon to hold and to load.
void MeasureWaitingGroups(Sheet& sheet);
void MeasureFullGroups(Sheet& sheet);
void MeasureNewGroups(Sheet& sheet);
void MeasureRestart(Sheet& sheet);

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_CASES_H_
