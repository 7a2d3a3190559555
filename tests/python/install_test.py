"""Installs the package as a user would, with no network, and runs the examples in the docs."""

import os
import re
import shutil
import sys
import unittest

from fleet import fleet
from programs import ROOT, Daemon, fusionctl, run, temp_dir

OFFLINE = ["--no-index", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check"]
OUTSIDE = {
    key: value for key, value in os.environ.items() if not key.startswith(("PYTHONPATH", "GIT_"))
}


class InstallTest(unittest.TestCase):
    def setUp(self):
        self.folder = temp_dir(self)
        # A copy, since pip builds inside the source folder.
        self.source = self.folder / "source"
        leftovers = shutil.ignore_patterns("build", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT / "python", self.source / "python", ignore=leftovers)
        run(
            sys.executable,
            "-m",
            "venv",
            "--system-site-packages",
            "--without-pip",
            self.folder / "venv",
        )

    def python(self, *arguments):
        return run(self.folder / "venv/bin/python", *arguments, cwd=self.folder, env=OUTSIDE)

    def check_installed(self):
        code = "import fusiond, importlib.metadata as metadata\n"
        code += "print(fusiond.__path__[0], metadata.version('fusiond'))"
        path, version = self.python("-c", code).split()
        self.assertTrue(path.startswith(str(self.folder / "venv")), path)
        self.assertTrue(os.path.exists(f"{path}/py.typed"))
        self.assertIn(version, fusionctl("--version").split())

    def test_from_a_git_url(self):
        git = ["git", "-C", self.source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for command in (
            ["init"],
            ["add", "."],
            ["commit", "--no-gpg-sign", "-m", "Add the package"],
        ):
            run(*git, *command, env=OUTSIDE)
        self.python(
            "-m", "pip", "install", *OFFLINE, f"git+file://{self.source}#subdirectory=python"
        )
        self.check_installed()

    def test_from_a_wheel_and_the_examples_run(self):
        self.python("-m", "pip", "wheel", *OFFLINE, "--no-deps", self.source / "python")
        self.python(
            "-m", "pip", "install", *OFFLINE, *self.folder.glob("fusiond-*-py3-none-any.whl")
        )
        self.check_installed()

        table = fleet(300)
        table.assign(humidity=table["noisy"].to_numpy()[::-1]).to_csv(self.folder / "fleet.csv")
        for page in ("README.md", "docs/python.md"):
            blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
            code = "".join(blocks).replace("127.0.0.1:7878", Daemon(self).address)
            self.assertRegex(self.python("-c", code), "fused", page)


if __name__ == "__main__":
    unittest.main()
