import csv
import datetime
import html
import io
import json
import os
import pickle
import re
import unittest
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from fleet import fleet
from numpy.testing import assert_array_equal
from programs import fusionctl, temp_dir

import fusiond


def fused(table, **options):
    return fusiond.replay(table, report=False, corrected=False, **options)["fused"]


def column(text, name):
    return [float(row[name] or "nan") for row in csv.DictReader(io.StringIO(text))]


class ReplayTest(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error")

    def test_it_gives_the_numbers_of_fusionctl_on_the_index_of_the_frame(self):
        table, folder = fleet(300), temp_dir(self)
        table["humidity"] = np.random.default_rng(2).uniform(30, 60, 300)
        table.iloc[7, :3] = np.nan
        table.to_csv(folder / "in.csv")
        flags = [
            "--covariates",
            "humidity",
            "--label-delay",
            5,
            "--set",
            "fusion.quantiles=0.1,0.9",
        ]
        files = ["--summary", folder / "summary", "--corrected", folder / "corrected"]
        printed = fusionctl("replay", folder / "in.csv", *flags, *files)
        summary = json.loads((folder / "summary").read_text())

        for source in (table, folder / "in.csv"):
            settings = {"fusion": {"quantiles": [0.1, 0.9]}}
            result = fusiond.replay(
                source, covariates=["humidity"], label_delay=5, settings=settings
            )
            self.assertEqual(list(result.index), list(table.index))
            for name in ("fused", "low", "high", "sensor_count", "q0.9"):
                assert_array_equal(result[name], column(printed, name))
            self.assertEqual(list(result["quality"].iloc[7:9]), ["none", "good"])
            self.assertEqual(result.scorecard["fused"], summary["group"]["scorecard"]["fused"])
            self.assertEqual(list(result.sensors.index), ["door", "high", "noisy"])
            self.assertEqual(
                list(result.sensors["weight"]), [s["weight"] for s in summary["sensors"]]
            )
            self.assertTrue(result.corrected.index.equals(result.index))
            assert_array_equal(
                result.corrected["high"], column((folder / "corrected").read_text(), "high")
            )
            self.assertLess(
                (result.corrected["high"] - table["label"]).iloc[100:].abs().mean(), 0.3
            )

    def test_each_row_gets_its_own_decision_whatever_the_index_and_the_order(self):
        table = fleet(60)
        table.iloc[5] = np.nan
        expected = fused(table).to_numpy()
        times, plain = table.index, table.reset_index(drop=True)
        forms = {
            "zoned": table.tz_convert("Europe/Berlin"),
            "naive": table.tz_localize(None),
            "periods": table.tz_localize(None).to_period("min"),
            "a column": table.reset_index(),
            "a column and an index": table.assign(time=times),
            "text": table.set_axis(times.strftime("%Y-%m-%dT%H:%M:%SZ")),
            "two columns": plain.assign(
                Date=times.strftime("%d/%m/%Y"), Time=times.strftime("%H:%M")
            ),
            "seconds": plain.assign(time=[int(time.timestamp()) for time in times]),
            "names": table.reset_index().set_axis([f"row {i}" for i in range(60)]),
            "levels": table.assign(site="lab").set_index("site", append=True),
            "nullable": table.astype("Float64"),
        }
        shuffled = np.random.default_rng(3).permutation(60)
        for name, form in forms.items():
            for rows in (shuffled, np.arange(60)[::-1]):
                with self.subTest(name):
                    result = fused(form.iloc[rows])
                    self.assertTrue(result.index.equals(form.index[rows]))
                    assert_array_equal(result, expected[rows])

    def test_rows_without_dates_or_with_the_same_time_keep_their_places(self):
        values = [3.0, 1.0, np.nan, 4.0, 2.5]
        repeated = fleet(5).index[[4, 2, 2, 2, 0]]
        elapsed = pd.to_timedelta([0, 2, 1, 3, 4], unit="s")
        for index in ([9, 7, 7, 1, 3], repeated, elapsed):
            result = fused(pd.DataFrame({0: values}, index), settings={"preset": "paper"})
            assert_array_equal(result, values)
            self.assertEqual(list(result.index), list(index))

    def test_a_long_table_gives_a_row_for_each_step(self):
        table = fleet(30).drop(columns="label")
        readings = table.reset_index().melt("time", var_name="sensor")
        for form in (readings, readings.set_index(["time", "sensor"])):
            result = fusiond.replay(form)
            self.assertEqual(list(result.index), list(table.index))
            self.assertEqual(list(result.corrected.columns), list(table.columns))

    def test_names_stay_as_they_are(self):
        names = ['=a,"b"', "Küche;\t°C", "<script>x</script>"]
        result = fusiond.replay(
            fleet(50).set_axis([*names, "-truth"], axis="columns"), label="-truth"
        )
        self.assertCountEqual(result.sensors.index, names)
        self.assertCountEqual(result.corrected.columns, names)
        self.assertEqual(result.scorecard["steps"], 50)

    def test_a_detection_has_alarms(self):
        table = fleet(200) > 22
        result = fusiond.replay(table, report=False)
        self.assertEqual(result["alarm"].dtype, bool)
        self.assertGreater((result["alarm"] == table["label"]).mean(), 0.9)

    def test_the_report_shows_in_a_notebook_and_the_result_is_an_ordinary_frame(self):
        result = pickle.loads(pickle.dumps(fusiond.replay(fleet(50))))
        [page] = re.findall(
            r'^<iframe [^<>]* srcdoc="([^"<>]*)"></iframe>$', result.report._repr_html_()
        )
        self.assertEqual(html.unescape(page), result.report.html)
        result.report.save(path := temp_dir(self) / "report.html")
        self.assertIn("noisy", path.read_text())
        self.assertIn("3 sensors", result.log)
        self.assertIs(type(result.head()), pd.DataFrame)
        self.assertIn("fused", result._repr_html_())

    def test_any_flag_is_an_argument(self):
        table, model = fleet(200), temp_dir(self) / "model"
        table.iloc[3, :3] = [-200, -999, 5]
        options = {"missing": [-200, -999], "settings": {"step": datetime.timedelta(seconds=30)}}
        result = fusiond.replay(table, train_share=0.25, save_model=model, **options)
        self.assertEqual((result["sensor_count"].iloc[3], result.scorecard["steps"]), (1, 150))
        self.assertEqual(result.summary["group"]["settings"]["step"], "30s")
        later = fleet(400).iloc[200:]
        errors = [
            (fused(later.drop(columns="label"), model=one) - later["label"]).abs().mean()
            for one in (model, None)
        ]
        self.assertLess(errors[0], errors[1] / 2)

    def test_advice_is_a_warning_in_the_terms_of_python(self):
        angles = (fleet(500).drop(columns="label") * 3 + 300) % 360
        with self.assertWarnsRegex(fusiond.FusionWarning, r'settings=\{"fusion.period"') as caught:
            fused(angles)
        self.assertEqual(caught.filename, __file__)

    def test_an_error_names_its_cause(self):
        table = fleet(20)
        broken = table.astype(object)
        broken.iloc[11, 0] = "ERR"
        for source, options, cause in [
            (table, {"label": "truth"}, '"truth"'),
            (table, {"settings": {"qorum": 2}}, 'did you mean "quorum"'),
            (table, {"lable": "x"}, "lable=x\nSee `fusionctl replay --help`"),
            (broken, {}, 'row 11 of the frame: "ERR".*missing='),
            (table.iloc[:0], {}, "the frame"),
            (temp_dir(self) / "absent.csv", {}, "absent.csv"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(fusiond.Error, cause):
                fusiond.replay(source, **options)
        self.assertRaisesRegex(TypeError, "DataFrame or a path", fusiond.replay, [1, 2])

    def test_it_tells_how_to_get_fusionctl(self):
        for environment in ({"PATH": ""}, {"FUSIONCTL": str(temp_dir(self) / "fusionctl")}):
            with mock.patch.dict(os.environ, environment, clear=True):
                self.assertRaisesRegex(fusiond.Error, "Debian package", fusiond.select, fleet(5))
        with mock.patch.dict(
            os.environ, PATH=os.path.dirname(os.environ["FUSIONCTL"]), FUSIONCTL=""
        ):
            self.assertEqual(len(fused(fleet(5))), 5)


class SelectTest(unittest.TestCase):
    def test_a_copy_is_explained_by_its_original(self):
        values = np.random.default_rng(4).normal(size=(2000, 2))
        table = pd.DataFrame(values, columns=["a", "b"]).assign(copy=lambda table: table["a"])
        result = fusiond.select(table, pin=["a"])
        self.assertEqual(result.names, ["a", "b"])
        self.assertEqual(result["selected"].to_dict(), {"a": True, "b": True, "copy": False})
        self.assertEqual(list(result.loc["copy", ["reason", "explained_by"]]), ["explained", ["a"]])
        self.assertEqual(fusiond.select(table, cost={"a": 5, "b": 5}, budget=2).names, ["copy"])

    def test_for_accuracy_the_noisy_sensor_is_left_out(self):
        result = fusiond.select(fleet(1000), 2, objective="accuracy")
        self.assertCountEqual(result.names, ["door", "high"])
        self.assertEqual(result["error_alone"].idxmax(), "noisy")


if __name__ == "__main__":
    unittest.main()
