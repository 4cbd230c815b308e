import pytest

from model.errors import InputError
from model.records.spark_sessions import spark_session
from tests.conftest import unavailable


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    """One Spark session on loopback, which every count on Spark then finds running."""
    folder = tmp_path_factory.mktemp("spark")
    (log := folder / "log").mkdir()
    (folder / "spark-defaults.conf").write_text(
        "spark.driver.memory 900m\n"
        "spark.sql.shuffle.partitions 2\n"
        "spark.eventLog.enabled true\n"
        "spark.eventLog.compress false\n"
        f"spark.eventLog.dir {log.as_uri()}\n"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_CONF_DIR", str(folder))
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        # These jobs are too short for compiling to save any time.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        patch.setenv(
            "PYSPARK_SUBMIT_ARGS", "--conf spark.sql.codegen.wholeStage=false pyspark-shell"
        )
        try:
            with spark_session("local[1]", folder / "Acme, Inc") as session:
                yield session
        except InputError as error:
            unavailable(str(error))
