"""The only code that uses the network."""

import logging
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from sim.data.population_file import MAX_FILE_BYTES
from sim.errors import InputError

RETRIES = 2
TIMEOUT_S = 30
_CHUNK_BYTES = 1 << 16
_PASSING_STATUSES = (408, 429)

_log = logging.getLogger(__name__)


class DownloadError(Exception):
    """Why a download failed for good. Not an `InputError`, since pooch retries every `ValueError`."""


def public_address(url: str) -> str:
    """The address without a password or query, either of which may be secret."""
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            "--url needs an address that starts with http:// or https://. "
            "For a file on this computer, run: aidos data add FILE"
        )
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def download(url: str, folder: Path, on_share: Callable[[float], None]) -> Path:
    """Download into ``folder``, reporting the share done. The server has no say in the file's name."""
    import pooch
    import requests

    failures: list[str] = []

    def attempt(url: str, target: str, owner: pooch.Pooch) -> None:
        if failures:
            _log.warning(
                "The download failed: %s. Try %d of %d.", failures[-1], len(failures) + 1, RETRIES + 1
            )
        get = pooch.HTTPDownloader(
            progressbar=_Progress(on_share), chunk_size=_CHUNK_BYTES, timeout=TIMEOUT_S
        )
        try:
            get(url, target, owner)
        except requests.HTTPError as error:
            assert error.response is not None
            status = error.response.status_code
            failures.append(f"the server answered with HTTP status {status}")
            if status < 500 and status not in _PASSING_STATUSES:
                raise DownloadError(failures[-1]) from None
            raise
        except (requests.RequestException, ValueError) as error:
            causes = (
                (requests.exceptions.SSLError, "no secure connection could be made"),
                (requests.exceptions.ProxyError, "the proxy could not be used"),
                (requests.Timeout, f"the server did not answer within {TIMEOUT_S} s"),
                (requests.ConnectionError, "the server could not be reached, or stopped answering"),
                (requests.exceptions.ChunkedEncodingError, "the connection broke before the end of the file"),
            )
            other = f"the request failed ({type(error).__name__})"
            failures.append(next((cause for kind, cause in causes if isinstance(error, kind)), other))
            raise

    pooch.get_logger().setLevel(logging.WARNING)
    fetcher = pooch.Pooch(folder, "", {"download": None}, {"download": url}, retry_if_failed=RETRIES)
    try:
        return Path(fetcher.fetch("download", downloader=attempt))
    except (requests.RequestException, ValueError):
        raise DownloadError(failures[-1]) from None
    except OSError as error:
        raise DownloadError(
            f"the temporary folder could not take it ({error.strerror or error}). "
            "Free some space, or set TMPDIR to a folder with room"
        ) from None


class _Progress:
    """The part of tqdm's interface that pooch calls."""

    def __init__(self, on_share: Callable[[float], None]) -> None:
        self.total = 0
        self._done_bytes = 0
        self._on_share = on_share

    def update(self, more_bytes: int) -> None:
        self._done_bytes += more_bytes
        if max(self.total, self._done_bytes) > MAX_FILE_BYTES:
            raise DownloadError(f"it is over the limit of {MAX_FILE_BYTES >> 30} GiB")
        if self.total:
            self._on_share(min(self._done_bytes / self.total, 1))

    def reset(self) -> None:
        self._done_bytes = 0

    def close(self) -> None:
        self._on_share(1)
