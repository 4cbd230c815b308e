"""Finding or starting a Spark session, and wording Spark's errors."""

import importlib.util
import os
import re
import shutil
import socket
import sys
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pyarrow as pa

from model.errors import InputError
from model.records.work_folder import work_folder

_LOOPBACK = "127.0.0.1"
_LOCAL_MEMORY = "2g"
_USABLE_PATH = re.compile(r"[ -+\--~]+")
"""Spark splits its folder's path at commas, and Java reads only ASCII in some locales."""


@contextmanager
def spark_session(master: str | None, scratch: Path) -> Iterator[Any]:
    """The running Spark session if there is one; else a new one, which is stopped afterwards."""
    if not importlib.util.find_spec("pyspark"):
        raise InputError('--engine spark: needs PySpark. Run: pip install "citytide[spark]"')
    with warnings.catch_warnings():
        # Only Arrow batches pass between Spark and this code, never pandas frames.
        warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
        if remedy := _connect_remedy(master or ""):
            raise InputError(
                "--engine spark: cannot use Spark Connect, whose server would receive the salt "
                f"that hides subscribers' ids, and may log it. {remedy}"
            )
        from pyspark import SparkContext
        from pyspark.sql import SparkSession

        # This also finds a session that another thread started.
        if SparkContext._active_spark_context:
            yield SparkSession.builder.getOrCreate()
            return
        with (
            work_folder(scratch if _USABLE_PATH.fullmatch(str(scratch)) else None) as folder,
            _start(master or "local[*]", folder) as session,
        ):
            yield session


@contextmanager
def cancelling_when_stopped(context: Any) -> Iterator[None]:
    """On a signal, cancel the block's jobs, which cleaning up would otherwise wait for."""
    context.addJobTag(tag := uuid.uuid4().hex)
    try:
        yield
    except (SystemExit, KeyboardInterrupt):
        with suppress(OSError, AttributeError, *spark_errors()):
            # This thread's connection to Java still waits for the answer to the interrupted call.
            context._gateway._gateway_client.get_thread_connection().close()
            context.cancelJobsWithTag(tag)
        raise
    finally:
        with suppress(OSError, *spark_errors()):
            context.removeJobTag(tag)


def spark_errors() -> tuple[type[Exception], ...]:
    """What PySpark raises when Java or a worker fails."""
    from pyspark.errors import PySparkException

    return PySparkException, importlib.import_module("py4j.protocol").Py4JError


def spark_failure(what: str, error: Exception, remedy: str) -> InputError:
    """An error that quotes Spark's. `remedy` is given unless the cause is a known one."""
    text = str(error)
    if re.search(r"winutils|HADOOP_HOME|NativeIO\$Windows", text):
        return InputError(
            f"{what}: on Windows, Spark needs Hadoop's winutils.exe and hadoop.dll for a setting "
            "of yours, such as the event log. Turn that off, set HADOOP_HOME to a folder that has "
            "both in bin, or use --engine duckdb."
        )
    if "OutOfMemoryError" in text:
        remedy = "Raise spark.driver.memory or spark.executor.memory in spark-defaults.conf."
    lines = text.strip().splitlines()
    # Python's tracebacks end with the cause, and Java's begin with it.
    causes = [line.strip() for line in lines if re.match(r"[\w.]+Error: ", line)]
    return InputError(f"{what} ({' '.join(causes[:1] or lines[:2])[:300]}). {remedy}")


def _connect_remedy(master: str) -> str | None:
    """What to change if PySpark would use Spark Connect. No server is contacted to find out."""
    from pyspark.util import is_remote_only

    if is_remote_only():
        return 'Replace pyspark-client with the whole of PySpark: pip install "citytide[spark]"'
    if master.startswith("sc://"):
        return "Give the cluster's own master, as --master spark://HOST:7077."
    if "SPARK_REMOTE" in os.environ:
        return "Unset SPARK_REMOTE, and give the cluster's own master with --master."
    if "SPARK_CONNECT_MODE_ENABLED" in os.environ:
        return "Stop the remote session, or unset SPARK_CONNECT_MODE_ENABLED."
    if re.search(r"--remote\b|spark\.remote=", os.environ.get("PYSPARK_SUBMIT_ARGS", "")):
        return "Remove the remote address from PYSPARK_SUBMIT_ARGS."
    from pyspark.find_spark_home import _find_spark_home  # pyspark-client has no use for it.

    folder = os.environ.get("SPARK_CONF_DIR") or Path(_find_spark_home(), "conf")
    with suppress(OSError):
        defaults = Path(folder, "spark-defaults.conf")
        if re.search(rb"(?m)^\s*spark\.remote[\s=:]", defaults.read_bytes()):
            return f"Remove spark.remote from {defaults}."
    return None


def _start(master: str, folder: Path) -> Any:
    from pyspark import SparkConf, SparkContext
    from pyspark.sql import SparkSession

    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError("--engine spark: needs Java 17 or later. Install it, or set JAVA_HOME.")
    settings = _required_settings(master, folder)
    if master.startswith("local") and "SPARK_MEM" not in os.environ:
        # Spark reads this only if neither spark-defaults.conf nor an argument sets the memory.
        os.environ.setdefault("SPARK_DRIVER_MEMORY", _LOCAL_MEMORY)
    try:
        # Only Java knows the user's settings, so it starts before the defaults are chosen.
        # A signal must not cut this short: Java would then never end. So a thread does it.
        with ThreadPoolExecutor(1) as pool:
            conf = SparkConf().setAll(list(settings.items()))
            pool.submit(SparkContext._ensure_initialized, conf=conf).result()
        own = SparkConf()
        defaults = _default_settings(master, folder)
        settings |= {key: value for key, value in defaults.items() if not own.contains(key)}
        return SparkSession.builder.config(map=settings).getOrCreate()
    except spark_errors() as error:
        remedy = "Check --master and your Spark settings, and that Java is version 17 or later."
        raise spark_failure(f"Spark did not start on {master}", error, remedy) from error


def _required_settings(master: str, folder: Path) -> dict[str, str]:
    settings = {
        "spark.master": master,
        "spark.api.mode": "classic",
        "spark.app.name": "citytide presence",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.catalogImplementation": "in-memory",
        # The folder exists. To create one on Windows, Spark would need Hadoop's winutils.exe.
        "spark.sql.warehouse.dir": str(folder),
    }
    if master.startswith("local") or _master_address(master) == _LOOPBACK:
        # All of Spark is on this machine, so it runs this Python and listens to no other machine.
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        os.environ.setdefault("SPARK_LOCAL_IP", _LOOPBACK)
        settings |= {
            "spark.driver.host": _LOOPBACK,
            "spark.driver.bindAddress": _LOOPBACK,
            "spark.executorEnv.PYTHONPATH": str(Path(__file__).parents[2]),
        }
    return settings


def _default_settings(master: str, folder: Path) -> dict[str, str]:
    settings = {"spark.ui.enabled": "false", "spark.log.level": "ERROR"}
    if master.startswith("local"):
        settings |= {
            "spark.local.dir": str(folder),
            "spark.sql.shuffle.partitions": str(4 * pa.cpu_count()),
        }
    return settings


def _master_address(master: str) -> str | None:
    """Connect to a standalone master, and return its IP address.

    Spark itself would wait a minute for a master that is not running.
    """
    if not master.startswith("spark://") or "," in master:
        return None
    try:
        url = urlsplit(master)
        with socket.create_connection((url.hostname, url.port or 7077), timeout=10) as connection:
            return str(connection.getpeername()[0])
    except (OSError, ValueError) as error:
        raise InputError(
            f"--master: nothing answers at {master} ({error}). Start it, or check the address."
        ) from error
