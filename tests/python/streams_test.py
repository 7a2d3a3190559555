import itertools
import threading
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor

from fleet import START, fleet
from numpy.testing import assert_array_equal
from programs import Daemon

import fusiond

SETTINGS = {"step": "1m", "selection": {"enabled": False}}


class StreamsTest(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error")
        self.daemon = Daemon(self, defaults=SETTINGS)
        self.client = self.enterContext(fusiond.Client(self.daemon.address))

    def test_each_write_counts_once_and_is_watched_once_across_kills(self):
        table, replies = fleet(300), []
        self.client.create_group("lab")
        watch = self.enterContext(self.client.watch_decisions("lab"))
        watched = []
        with self.client.writer(lambda group, reply: replies.append((group, reply))) as writer:
            for row in range(0, 300, 5):
                for group in ("lab", "hall"):
                    writer.write(group, table.iloc[row : row + 5])
                if row == 50:
                    # This write is stored, and its reply is not taken before the kill.
                    watched += itertools.islice(watch, 55)
                if row == 150:
                    # The next writes are sent and never stored.
                    self.daemon.freeze()
                if row in (50, 200):
                    self.daemon.kill()
                    self.daemon.start()
        watched += itertools.islice(watch, 245)

        expected = fusiond.replay(table, settings=SETTINGS, report=False, corrected=False)["fused"]
        self.assertEqual([decision["time"] for decision in watched], list(table.index))
        assert_array_equal([decision["value"] for decision in watched], expected)
        for group in ("lab", "hall"):
            assert_array_equal(self.client.list_decisions(group)["fused"], expected)
            sequences = [reply["sequence"] for name, reply in replies if name == group]
            self.assertEqual(sequences, list(range(1, 61)))
        self.assertEqual(writer.refused, 0)

    def test_a_second_writer_with_the_same_id_only_repeats(self):
        repeats = []
        for _ in range(2):
            with self.client.writer(
                lambda _, reply: repeats.append(reply["repeat"]), producer_id="me"
            ) as writer:
                writer.write("lab", fleet(3))
        self.assertEqual((repeats, self.client.get_group("lab")["steps"]), ([False, True], 3))
        with self.assertWarnsRegex(fusiond.FusionWarning, "an earlier writer"):
            with self.client.writer(producer_id="me") as writer:
                writer.write("lab", fleet(3))

    def test_a_wide_frame_goes_in_requests_that_the_daemon_takes(self):
        self.client.create_group("lab", {"preset": "paper", "fusion.families": ["sensor"]})
        table = fleet(3000)[["door"] * 200].set_axis(range(200), axis="columns")
        replies = []
        with self.client.writer(lambda _, reply: replies.append(reply), max_requests=2) as writer:
            writer.write("lab", table)
            self.assertGreaterEqual(len(replies), 3, "the window holds the writer back")
        self.assertEqual(
            [time for reply in replies for time in reply["decisions"].index], list(table.index)
        )

    def test_refused_items_are_a_warning_and_a_failed_request_ends_the_writer(self):
        writer = self.client.writer()
        with self.assertWarnsRegex(fusiond.FusionWarning, r"refused 2 .* frames\[0\]"):
            writer.write("lab", fleet(2).drop(columns="label"))
            writer.write("lab", fleet(3).drop(columns="label"))
            writer.flush()
        with self.assertRaises(fusiond.Error) as caught:
            writer.write("", fleet(1))
            writer.flush()
        self.assertEqual(caught.exception.code, "invalid_argument")
        self.assertRaises(fusiond.Error, writer.write, "lab", fleet(1))

    def test_a_mistake_in_the_block_loses_no_earlier_write(self):
        with self.assertRaises(ZeroDivisionError), self.client.writer() as writer:
            writer.write("lab", fleet(500))
            1 / 0
        self.assertEqual(self.client.get_group("lab")["steps"], 500)

    def test_both_give_up_on_a_daemon_that_stays_away(self):
        self.client.create_group("lab")
        watch = self.client.watch_decisions("lab")
        self.client._service.connection.give_up_after = 0.3
        self.daemon.kill()
        with self.assertRaisesRegex(fusiond.Error, "gave up"), self.client.writer() as writer:
            writer.write("lab", fleet(1))
        self.assertRaisesRegex(fusiond.Error, "gave up", next, watch)

    def test_a_watch_carries_on_from_its_resume_time_and_can_be_closed_while_it_waits(self):
        self.assertRaisesRegex(fusiond.Error, '"lab"', self.client.watch_decisions, "lab")
        table = fleet(4)
        self.client.ingest("lab", table)
        with self.client.watch_decisions("lab", START) as first:
            self.assertEqual(next(first)["time"], table.index[1])
        second, caught_up = self.client.watch_decisions("lab", first.resume_time), threading.Event()

        def read():
            times = [next(second)["time"], next(second)["time"]]
            caught_up.set()
            return times + list(second)

        with ThreadPoolExecutor() as pool:
            times = pool.submit(read)
            caught_up.wait(90)
            second.close()
        self.assertEqual(times.result(), list(table.index[2:]))


if __name__ == "__main__":
    unittest.main()
