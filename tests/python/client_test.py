import datetime
import inspect
import re
import unittest
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from fleet import START, fleet
from numpy.testing import assert_array_equal
from programs import ROOT, Daemon, run, temp_dir

import fusiond

MINUTE = datetime.timedelta(minutes=1)


class ClientTest(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error")
        self.daemon = Daemon(self, defaults={"step": "1m"})
        self.client = self.enterContext(fusiond.Client(self.daemon.address))

    def test_every_rpc_has_a_method_with_an_argument_for_each_field(self):
        schema = self.client._service.schema
        rpcs = re.findall(r"rpc (\w+)\(", (ROOT / "proto/fusion/v1/service.proto").read_text())
        self.assertCountEqual(schema.methods.keys(), rpcs)
        tests = "".join(path.read_text() for path in Path(__file__).parent.glob("*_test.py"))
        for rpc in rpcs:
            with self.subTest(rpc):
                name = "writer" if rpc == "Stream" else re.sub("(?<=.)([A-Z])", r"_\1", rpc).lower()
                self.assertIn(f".{name}(", tests, "no test calls it")
                method = fusiond.Writer.write if rpc == "Stream" else getattr(fusiond.Client, name)
                fields = {
                    one.name.removesuffix("_ns") for one in schema.request(rpc).DESCRIPTOR.fields
                }
                fields -= {"page_size", "page_token"}
                fields -= {"producer_id", "sequence"} if rpc == "Stream" else set()
                self.assertLessEqual(fields, set(inspect.signature(method).parameters))

    def test_frames_give_the_decisions_of_replay_in_the_reply_and_in_the_history(self):
        table, settings = fleet(200), {"fusion.quantiles": [0.25], "selection.enabled": False}
        table.iloc[7] = np.nan
        self.client.create_group("lab", settings)
        written = self.client.ingest("lab", table.iloc[::-1], include_corrected=True)
        history = self.client.list_decisions("lab", include_inputs=True)
        replayed = fusiond.replay(table, settings=settings, report=False)
        for decisions in (written["decisions"], history):
            self.assertEqual(list(decisions.index), list(table.index))
            for name in replayed.columns:
                assert_array_equal(decisions[name], replayed[name], name)
        assert_array_equal(written["corrected"]["high"], replayed.corrected["high"])
        np.testing.assert_allclose(history["reading.door"], table["door"], rtol=1e-6)
        self.assertAlmostEqual(history["label"].iloc[9], table["label"].iloc[9], places=4)

    def test_a_large_write_is_cut_up_and_a_long_history_is_paged(self):
        settings = {"preset": "paper", "selection.enabled": False, "history.retention": "30d"}
        self.client.create_group("lab", settings)
        table = fleet(17_000)[["door"]]
        readings = table.reset_index().melt("time", var_name="sensor").iloc[::-1]
        readings.iloc[3, 1] = ""
        with self.assertWarnsRegex(fusiond.FusionWarning, r"refused 1 .* readings\[3\]"):
            written = self.client.ingest("lab", readings=readings, flush=True)
        kept = list(table.index.delete(-4))
        self.assertEqual(list(written["decisions"].index), kept)
        self.assertEqual(list(self.client.list_decisions("lab").index), kept)
        self.assertEqual(
            list(self.client.list_decisions("lab", newest=10_002).index), kept[-10_002:]
        )
        some = self.client.list_decisions("lab", START + MINUTE, "2024-03-30T13:03+01:00")
        self.assertEqual(list(some.index), kept[1:3])

    def test_readings_and_labels_take_plain_values(self):
        written = self.client.ingest("now", readings={"a": np.float32(21.5), "b": None}, flush=True)
        self.assertEqual(list(written["decisions"]["fused"]), [21.5])
        newest = self.client.get_decision("now")
        self.assertIsInstance(newest["age"], datetime.timedelta)
        now = datetime.datetime.now(datetime.timezone.utc)
        self.assertLess(abs(now - newest["decision"]["time"]), 10 * MINUTE)
        self.assertEqual((newest["decision"]["quality"], newest["stale_for"]), ("good", None))

        table = fleet(10)
        self.client.ingest("lab", table.drop(columns="label").reset_index())
        naive = datetime.datetime(2024, 3, 30, 12, 9)
        self.client.ingest("lab", labels=[{"time": naive, "value": 20}])
        self.client.ingest("lab", labels=table["label"].iloc[:3])
        retracted = self.client.ingest("lab", labels=[{"time": START, "replace": True}])
        self.assertEqual(retracted["corrected_labels"], 1)
        labels = self.client.list_decisions("lab", include_inputs=True)["label"].dropna()
        self.assertEqual(list(labels.index), list(table.index[[1, 2, 9]]))

    def test_more_corrections_than_one_request_takes(self):
        table = fleet(5000)
        self.client.ingest("lab", table)
        retractions = [{"time": time, "replace": True} for time in table.index]
        self.assertEqual(self.client.ingest("lab", labels=retractions)["corrected_labels"], 5000)

    def test_a_numbered_request_counts_once(self):
        for repeat in (False, True):
            written = self.client.ingest("lab", fleet(3), producer_id="me", sequence=1)
            self.assertEqual(written["repeat"], repeat)
        self.assertEqual(self.client.get_group("lab")["steps"], 3)

    def test_settings_go_both_ways(self):
        settings = {
            "kind": "detection",
            "step": "1h30m",
            "hold": datetime.timedelta(0),
            "quorum": np.int64(2),
            "history": {"max_bytes": "1.5GiB"},
            "selection.costs": {"a.b": 2},
            "selection.pin": "a.b",
        }
        made = self.client.create_group("lab", settings)["settings"]
        self.assertEqual(
            [made[key] for key in ("kind", "step", "hold", "quorum")],
            ["detection", 90 * MINUTE, 0 * MINUTE, 2],
        )
        self.assertEqual(made["history"]["max_bytes"], 3 << 29)
        self.assertEqual(
            (made["selection"]["costs"], made["selection"]["pin"]), ({"a.b": 2}, ["a.b"])
        )
        self.assertEqual(self.client.create_group("copy", made)["settings"], made)
        changed = self.client.update_group("lab", {"seed": 5}, clear=["quorum"])["settings"]
        self.assertEqual((changed["seed"], changed["quorum"]), (5, 1))
        self.client.delete_group("copy")
        self.assertEqual([group["name"] for group in self.client.list_groups()], ["lab"])

    def test_a_new_group_has_empty_tables(self):
        self.client.create_group("lab")
        self.assertIsNone(self.client.get_decision("lab")["decision"])
        self.assertEqual(len(self.client.list_decisions("lab", newest=5)["fused"]), 0)
        self.assertEqual(len(self.client.ingest("lab", fleet(1).iloc[:0])["decisions"]), 0)
        self.assertTrue(self.client.get_reputation("lab")["sensors"].empty)
        self.assertTrue(self.client.get_weight_history("lab").empty)

    def test_queries(self):
        table = fleet(600)
        self.client.ingest("lab", table.rename(columns={"label": "truth"}), label="truth")
        sensors = self.client.get_reputation("lab")["sensors"]
        self.assertEqual(sensors["reputation"].idxmin(), "noisy")
        self.assertAlmostEqual(sensors.loc["high", "bias"], 2, delta=0.1)
        weights = self.client.get_weight_history("lab")
        self.assertEqual(weights.iloc[-1].idxmin(), "noisy")
        self.assertTrue(weights.index.isin(table.index).all())
        chosen = self.client.run_selection("lab", {"pin": ["noisy"]}, adopt=True)["selected"]
        self.assertEqual(chosen[0]["sensor"], "noisy")
        self.assertEqual(self.client.get_selection("lab")["selected"], chosen)
        best = self.client.run_selection("lab", {"max_selected": 2}, objective="accuracy")
        self.assertCountEqual([one["sensor"] for one in best["selected"]], ["door", "high"])
        explained = self.client.explain_decision("lab", table.index[500])
        self.assertEqual(explained["value"], self.client.list_decisions("lab")["fused"].iloc[500])
        self.assertAlmostEqual(
            explained["sensors"].loc["door", "reading"], table["door"].iloc[500], places=4
        )

    def test_commands(self):
        def sensors(group="lab"):
            return self.client.get_reputation(group)["sensors"]

        self.client.ingest("lab", fleet(100))
        until = pd.Timestamp.now("UTC") + 60 * MINUTE
        self.assertEqual(self.client.pause_sensor("lab", "door", until=until), {"until": until})
        self.assertEqual(sensors().loc["door", "state"], "paused")
        self.client.resume_sensor("lab", "door")
        self.assertNotEqual(sensors().loc["door", "state"], "paused")
        self.client.rename_sensor("lab", "door", "gate")
        self.client.remove_sensor("lab", "noisy")
        self.assertCountEqual(sensors().index, ["gate", "high"])
        events = self.client.list_events("lab")["events"]
        self.assertLessEqual({"sensor_paused", "sensor_renamed"}, set(events["kind"]))

        (file := temp_dir(self) / "model").write_bytes(model := self.client.export_model("lab"))
        for group, source in (("bytes", model), ("file", file)):
            self.client.import_model(group, source)
            self.assertAlmostEqual(sensors(group).loc["high", "bias"], 2, delta=0.1)
        self.client.reset_sensor("lab", "high")
        self.assertTrue(pd.isna(sensors().loc["high", "bias"]))
        rewound = self.client.rewind_clock("lab", START + 90 * MINUTE)
        self.assertEqual((rewound["time"], rewound["erased_steps"]), (START + 90 * MINUTE, 10))
        self.assertTrue(Path(self.client.backup()["path"]).is_dir())

    def test_a_wrong_argument_is_named_and_nothing_is_written(self):
        table = fleet(3)
        for arguments, cause in [
            ({"readings": [{"sensr": "a"}]}, r'"readings\[0\].sensr"; did you mean "sensor"'),
            ({"frames": table, "readings": {"a": "warm"}}, r"readings\[0\].value"),
            ({"labels": [{"time": 1.7e9}]}, r"labels\[0\].time: .* is no time"),
            ({"frames": table.assign(note="x")}, "'note' of frames must hold numbers"),
            ({"frames": table.reset_index(drop=True)}, "needs times"),
            ({"frames": table.set_axis([START, pd.NaT, START])}, "time is missing"),
            ({"frames": table, "label": "truth"}, "no column 'truth'"),
        ]:
            self.assertRaisesRegex(ValueError, cause, self.client.ingest, "lab", **arguments)
        for settings, cause in [
            ({"kind": "guess"}, "settings.kind: .* measurement, detection"),
            ({"step": 5}, "settings.step: 5 is no duration"),
            ({"quorum": -1}, "settings.quorum"),
            ({"fusion": 1}, "must be a dict"),
        ]:
            self.assertRaisesRegex(ValueError, cause, self.client.create_group, "lab", settings)
        with self.assertRaisesRegex(fusiond.Error, '"lab"') as caught:
            self.client.get_group("lab")
        self.assertEqual(caught.exception.code, "not_found")


class ConnectionTest(unittest.TestCase):
    def test_it_tries_each_address_and_says_why_none_answers(self):
        gone, daemon = Daemon(self), Daemon(self)
        gone.kill()
        with fusiond.Client([gone.address, daemon.address]) as client:
            self.assertEqual(client.create_group("lab")["name"], "lab")
        self.assertRaisesRegex(fusiond.Error, "closed", client.list_groups)
        for address, cause in [(gone.address, "no daemon answers"), (daemon.url[7:], "gRPC port")]:
            with fusiond.Client(address) as client:
                self.assertRaisesRegex(fusiond.Error, cause, client.list_groups)
        self.assertRaisesRegex(ValueError, "HOST:PORT", fusiond.Client, daemon.url)

    def test_with_several_addresses_it_leaves_a_frozen_daemon_before_ten_seconds(self):
        first, second = Daemon(self), Daemon(self)
        with fusiond.Client([first.address, second.address]) as client:
            client.create_group("lab")
            client._service.connection.give_up_after = 9
            first.freeze()
            self.assertEqual(client.list_groups(), [])

    def test_a_write_without_a_number_is_not_sent_twice(self):
        daemon = Daemon(self)
        with fusiond.Client(daemon.address) as client:
            client.list_groups()
            client._service.connection.give_up_after = 0.3
            daemon.freeze()
            self.assertRaisesRegex(fusiond.Error, "may or may not", client.ingest, "lab", fleet(1))
            self.assertRaisesRegex(fusiond.Error, "gave up after 0.3s", client.list_groups)

    def test_tls_with_a_token_or_a_certificate(self):
        folder = temp_dir(self)
        key, cert, token = folder / "key", folder / "cert", folder / "token"
        flags = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=me".split()
        run(
            "openssl",
            *flags,
            "-addext",
            "subjectAltName=IP:127.0.0.1",
            "-keyout",
            key,
            "-out",
            cert,
        )
        token.touch(0o600)
        token.write_text("a-token-for-the-admin\n")
        tls = {"cert_file": str(cert), "key_file": str(key), "client_ca_file": str(cert)}
        callers = {"admin": {"token_file": str(token), "role": "admin"}}
        daemon = Daemon(self, tls=tls, auth={"callers": callers})
        files = {"ca_file": cert, "cert_file": cert, "key_file": key}
        with fusiond.Client(daemon.address, token_file=token, **files) as client:
            client.create_group("lab")
            with client.watch_decisions("lab") as watch, client.writer() as writer:
                writer.write("lab", fleet(1))
                self.assertEqual(next(watch)["time"], START)
        for options, cause in [
            (files, "pass token"),
            ({}, "tls=True"),
            ({"ca_file": cert}, "cert_file"),
        ]:
            with fusiond.Client(daemon.address, **options) as client:
                self.assertRaisesRegex(fusiond.Error, cause, client.list_groups)


if __name__ == "__main__":
    unittest.main()
