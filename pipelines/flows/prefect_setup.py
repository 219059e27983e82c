"""Prefect's settings, which must be in the environment before it is imported. A user's own always stand."""

import os
import tomllib
import urllib.parse
import urllib.request
from pathlib import Path

from ..errors import InputError
from ..site import Site

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    # Logs still reach the server. On the console they would wrap every plain message in a traceback.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def configure(site: Site) -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    bypass_proxy()
    if not has_server():
        os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_ENABLED", "true")
        if "PREFECT_HOME" not in os.environ:
            site.prefect_home.mkdir(parents=True, exist_ok=True)
            os.environ["PREFECT_HOME"] = str(site.prefect_home)
            if {"?", "%"} & set(str(site.prefect_home)):  # Prefect would put them in an address as they are
                database = urllib.parse.quote((site.prefect_home / "prefect.db").as_posix(), safe="/:")
                os.environ.setdefault("PREFECT_SERVER_DATABASE_CONNECTION_URL", f"sqlite+aiosqlite:///{database}")


def bypass_proxy() -> None:
    """Prefect's client would send even calls to this machine through a proxy, which cannot pass them on."""
    proxies = urllib.request.getproxies()
    exempt = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies or "*" in exempt:
        return
    for scheme, address in proxies.items():  # those in the system's settings count only while the environment has none
        os.environ.setdefault(f"{scheme}_proxy", address)
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*exempt, "127.0.0.1", "localhost"]))


def has_server() -> bool:
    """Whether the user has pointed Prefect at a server, by the environment or by a profile."""
    if os.environ.get("PREFECT_API_URL") or os.environ.get("PREFECT_PROFILE"):
        return True
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    try:
        profiles = tomllib.loads(
            Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")).read_text("utf-8")
        )
    except (OSError, ValueError):
        return False
    return bool(profiles.get("profiles", {}).get(profiles.get("active"), {}).get("PREFECT_API_URL"))


def check_cron(cron: str) -> None:
    """A quick look, before a server is started. Prefect has the last word."""
    fields = cron.split()
    if len(fields) not in (5, 6) and not cron.startswith("@"):
        raise InputError(f'--cron is "{cron}". Give five fields, such as "0 2 * * *" for 02:00 every night.')
    if len(fields) == 6 and fields[5] in ("*", "?") and fields[:2] != ["*", "*"]:  # as Quartz, Spring or AWS write it
        raise InputError(
            f'--cron is "{cron}". Prefect reads a sixth field as the seconds, so that would start 60 runs in a minute. '
            'Give five fields (minute, hour, day, month, weekday), such as "0 2 * * *" for 02:00 every night.'
        )
