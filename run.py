#!/usr/bin/env python3
"""Set up rdcmccc in .venv if that is still to do, and run it. This needs nothing but Python 3.11 or later.

python run.py app [FLAGS]     open the dashboard; solve, verify and the other commands run the same way
python run.py test [FLAGS]    run the tests; the flags go to pytest, and --quick keeps to a minute's worth
python run.py check           run ruff, mypy and the import contracts
python run.py wheelhouse      save all packages in wheelhouse/, from which set-up then works with no internet
python run.py constraints     write the newest versions that requirements.txt allows into constraints.txt
"""

from __future__ import annotations

import ast
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("RDCMCCC_VENV") or ROOT / ".venv").resolve()
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
PIP = (PYTHON, "-m", "pip", "--disable-pip-version-check")
WHEELHOUSE = ROOT / "wheelhouse"
CONSTRAINTS_HEADING = "# The tested versions, which run.py installs. CONTRIBUTING.md says how to refresh them.\n"
CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")

UV = "uv==0.13.15"  # installs several times as fast as pip, but reads none of pip's settings, so they are handed on
UV_VARIABLES = {
    "index-url": ("UV_DEFAULT_INDEX",),
    "extra-index-url": ("UV_INDEX",),
    "trusted-host": ("UV_INSECURE_HOST",),
    "proxy": ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"),
    "cert": ("SSL_CERT_FILE",),
    "client-cert": ("SSL_CLIENT_CERT",),
    "timeout": ("UV_HTTP_TIMEOUT",),
    "default-timeout": ("UV_HTTP_TIMEOUT",),
    "retries": ("UV_HTTP_RETRIES",),
    "no-cache-dir": ("UV_NO_CACHE",),
}
UV_FLAGS = ("find-links", "constraint")  # each takes a list, and has the same name in uv
HARMLESS_SETTINGS = (  # they decide neither what is installed nor where it comes from
    *("break-system-packages", "cache-dir", "config-file", "disable-pip-version-check", "no-color", "no-input"),
    *("no-warn-script-location", "progress-bar", "quiet", "require-virtualenv", "root-user-action", "verbose"),
)


def main(words: list[str]) -> int:
    # Unlike pip, uv leaves bytecode to the first import. With this set, every command would compile all it imports.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if not words or words[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"rdcmccc needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    command, *flags = words
    if command in ("check", "wheelhouse", "constraints") and flags:
        sys.exit(f"`{command}` takes no flags.")
    if command == "wheelhouse":
        return fill_wheelhouse()
    if command == "constraints":
        return refresh_constraints()
    set_up(dev=command in ("test", "check"))
    if command == "check":
        return check()
    if command == "test":
        provide_chromium()
        os.chdir(ROOT)
        return become(PYTHON, "-m", "pytest", *flags)
    return become(PYTHON, "-P", "-m", "rdcmccc", *words)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*words: str | Path, quiet: bool = False, env: dict[str, str] | None = None) -> bool:
    """Run a program in the checkout. What it prints goes to stderr, since stdout may be a command's data."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.run(words, cwd=ROOT, env=env, stdout=output, stderr=output).returncode == 0
    except OSError:
        return False


def become(*words: str | Path) -> int:
    """Hand this process over to a program, so that Ctrl-C and the exit code are its own."""
    if os.name != "nt":
        os.execv(words[0], words)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows cannot; there, wait while the program handles Ctrl-C
    return subprocess.call(words)


def make_venv() -> None:
    if succeeds(*PIP, "--version", quiet=True):
        return
    say(f"Making a Python environment in {VENV}.")
    fresh = ["--clear"] if (VENV / "pyvenv.cfg").exists() else []  # never empty a folder that is no environment
    if not succeeds(sys.executable, "-m", "venv", *fresh, VENV):
        sys.exit(f"Could not make {VENV}. Is the folder writable? On Debian and Ubuntu, install python3-venv too.")


def set_up(dev: bool) -> None:
    """Install the project, unless it is installed from this folder with these very dependencies."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt", "constraints.txt"))
    digest = hashlib.sha256(os.fsencode(ROOT) + recipe).hexdigest()
    wanted, stamp = f"{digest} dev" if dev else digest, VENV / "rdcmccc-installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text().startswith(wanted):
        return
    make_venv()
    offline = ("--no-index", "--find-links", WHEELHOUSE) if any(WHEELHOUSE.glob("*.whl")) else ()
    say(f"Installing rdcmccc{' from wheelhouse/' if offline else ''}; this happens once and can take a few minutes.")
    project = "--editable", ".[dev]" if dev else "."
    done = not offline and install_with_uv(*project)
    if not done and not pip_with_tested_versions("install", "--quiet", *offline, *project):
        sys.exit(
            "The packages could not be installed; pip's reason is above. With no internet, see docs/command-line.md."
        )
    name_checkout_in_ascii()
    stamp.write_text(wanted)


def install_with_uv(*words: str) -> bool:
    """Install the tested versions from where pip would take them. If anything is in the way, it is left to pip."""
    settings = pip_settings()
    if settings is None or settings.keys() - {*UV_VARIABLES, *UV_FLAGS, *HARMLESS_SETTINGS}:
        return False
    if not succeeds(*PIP, "install", "--only-binary=:all:", UV, quiet=True):
        return False
    env = {name: value for name, value in os.environ.items() if not name.startswith("UV_") or name == "UV_CACHE_DIR"}
    for setting, names in UV_VARIABLES.items():
        if setting in settings:
            env.update(dict.fromkeys(names, settings[setting].strip().replace("\n", " ")))
    flags = [f"--{flag}={value}" for flag in UV_FLAGS for value in settings.get(flag, "").split()]
    flags += ["--no-config", "--system-certs", "--index-strategy=unsafe-best-match"]  # the last is how pip chooses
    uv: tuple[str | Path, ...] = (PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON, *flags)
    tested = "--only-binary=:all:", "--no-binary=rdcmccc", "--constraint", "constraints.txt"
    if succeeds(*uv, *tested, *words, quiet=True, env=env):
        return True
    say("The quick way, with uv, did not work here, so pip takes over.")
    return False


def pip_settings() -> dict[str, str] | None:
    """What `pip install` would take from its files and its environment variables; None if pip does not say."""
    try:
        listed = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True, check=True).stdout
        found = {key: ast.literal_eval(text) for key, text in (line.split("=", 1) for line in listed.splitlines())}
    except (OSError, subprocess.CalledProcessError, SyntaxError, ValueError):
        return None
    sections = ("global.", "install.", ":env:.")  # each overrides those before it
    return {
        key.removeprefix(section): value
        for section in sections
        for key, value in found.items()
        if key.startswith(section) and value
    }


def name_checkout_in_ascii() -> None:
    """An install names the checkout in a UTF-8 file, which Python 3.11 on Windows reads in the local code page."""
    if str(ROOT).isascii():
        return
    for folder in ("Lib", "lib/python*"):
        for pointer in VENV.glob(f"{folder}/site-packages/*rdcmccc*.pth"):
            pointer.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", encoding="ascii")


def pip_with_tested_versions(command: str, *words: str | Path) -> bool:
    """Run pip with constraints.txt. Where those versions have no wheel, as on a newer Python, take others."""
    if succeeds(*PIP, command, "--only-binary=:all:", "--constraint", "constraints.txt", *words):
        return True
    say("The tested versions of the packages are not all to be had here, so trying others, which are not tested.")
    return succeeds(*PIP, command, "--prefer-binary", *words)


def refresh_constraints() -> int:
    with tempfile.TemporaryDirectory() as folder:
        pip = (Path(folder, PYTHON.relative_to(VENV)), *PIP[1:])
        made = succeeds(sys.executable, "-m", "venv", folder)
        if not (made and succeeds(*pip, "install", "--quiet", "--only-binary=:all:", "--editable", ".[dev]")):
            return 1
        versions = subprocess.run([*pip, "freeze", "--exclude-editable"], capture_output=True, text=True, check=True)
    (ROOT / "constraints.txt").write_bytes((CONSTRAINTS_HEADING + versions.stdout).encode())
    say("Wrote constraints.txt. Run `python run.py check` and `python run.py test` before you commit it.")
    return 0


def fill_wheelhouse() -> int:
    make_venv()
    if not pip_with_tested_versions("wheel", "--quiet", "--wheel-dir", WHEELHOUSE, ".[dev]"):
        return 1
    say(f"Saved the packages in {WHEELHOUSE}. Copy this whole folder, less .venv, to the other machine.")
    return 0


def check() -> int:
    tools = [("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports", "--no-logo")]
    failed = [" ".join(words) for words in tools if not succeeds(SCRIPTS / words[0], *words[1:])]
    say(f"Failed: {', '.join(failed)}." if failed else "All checks passed.")
    return 1 if failed else 0


def chromium_on_path() -> str | None:
    """A browser that really starts; on Ubuntu the name may belong to a stub that does not."""
    found = filter(None, map(shutil.which, CHROMIUM_NAMES))
    return next((path for path in found if succeeds(path, "--version", quiet=True)), None)


def provide_chromium() -> None:
    """The browser tests take a Chromium from PATH, or else Playwright's own."""
    launch = "from playwright.sync_api import sync_playwright\nwith sync_playwright() as p: p.chromium.launch().close()"
    if chromium_on_path() or succeeds(PYTHON, "-c", launch, quiet=True):
        return
    say("Installing Chromium for the browser tests.")
    apt = os.name == "posix" and os.geteuid() == 0 and shutil.which("apt-get")
    if apt and succeeds(apt, "update", "-qq"):
        succeeds("env", "DEBIAN_FRONTEND=noninteractive", apt, "install", "-qqy", "--no-install-recommends", "chromium")
        if chromium_on_path():
            return
    if not succeeds(PYTHON, "-m", "playwright", "install", *(["--with-deps"] if apt else []), "chromium"):
        say("No Chromium could be installed, so the browser tests cannot run. Install one, with `chromium` on PATH.")


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
