"""The program that spark-submit runs. It holds no part of the roll-up: it does what session.ts asks.

Requests and replies are lines of JSON on a socket. When the socket closes, for whatever reason, the job is
cancelled and its work folder removed.
"""

import base64
import json
import os
import queue
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from pyspark import SparkConf
from pyspark.sql import Observation, SparkSession, functions

FOOTER_THREADS = 16


class Driver:
    def start(self, work, defaults, required):
        conf = SparkConf()
        for key, value in defaults.items():
            conf.setIfMissing(key, value)
        self.spark = SparkSession.builder.config(conf=conf.setAll(required.items())).getOrCreate()
        self.spark.sparkContext.setLogLevel("WARN")
        self.jvm = self.spark._jvm
        self.hadoop = self.spark._jsc.hadoopConfiguration()
        self.Path = self.jvm.org.apache.hadoop.fs.Path
        self.files = self.Path(work).getFileSystem(self.hadoop)
        self.files.mkdirs(self.Path(work))
        self.work = work
        self.folders = {}
        self.made = 0

    def stop(self):
        if hasattr(self, "work"):
            self.spark.sparkContext.cancelAllJobs()
            self.spark.stop()
            self.files.delete(self.Path(self.work), True)

    def rows(self, sql):
        return [row.asDict() for row in self.spark.sql(sql).collect()]

    def view(self, name, sql):
        self.spark.sql(sql).createOrReplaceTempView(name)

    def store(self, name, sql):
        """Files outlive a lost worker, keep later plans short, and tell the planner their size."""
        frame, folder, seen = self.spark.sql(sql), self._new_path(name), Observation()
        frame.observe(seen, functions.count(functions.lit(1)).alias("rows")).write.parquet(folder)
        # Spark commits what it finds, and does not miss the files of a worker that wrote to a disk of its own.
        found = sum(self._each_footer(self._parts(folder), lambda reader: reader.getRecordCount()))
        if found != seen.get["rows"]:
            raise RuntimeError(f"NOT_SHARED: {found} of {seen.get['rows']} rows arrived in {folder}")
        stored = self.spark.read.schema(frame.schema).option("__globPaths__", False).parquet(folder)
        (stored if found else stored.limit(0)).createOrReplaceTempView(name)
        self.folders[name] = folder

    def read(self, name, format, paths, schema, options):
        reader = self.spark.read.format(format).options(**options)
        if schema:
            frame = reader.schema(schema).load(paths)
        else:
            frame = reader.load(paths).selectExpr("_metadata.file_path AS `file uri`", "*")
        frame.createOrReplaceTempView(name)

    def columns(self, name):
        return [{"name": column, "type": kind} for column, kind in self.spark.table(name).dtypes[1:]]

    def upload(self, path):
        target = self._new_path("input")
        self.files.copyFromLocalFile(self.Path("file:" + path), self.Path(target))
        return target

    def download(self, name, prefix):
        paths = []
        for part in self._parts(self.folders[name]):
            paths.append(f"{prefix}-{len(paths)}")
            self.files.copyToLocalFile(False, self.Path(part), self.Path("file:" + paths[-1]), True)
        return paths

    def parquet_schemas(self, paths):
        return self._each_footer(paths, lambda reader: reader.getFileMetaData().getSchema().toString(), lenient=True)

    def peek(self, path, size):
        """The head and digest of a file that is too large for a task to hold."""

        def read(take):
            stream = self.Path(path).getFileSystem(self.hadoop).open(self.Path(path))
            try:
                return take(stream)
            finally:
                stream.close()

        return {
            "head": read(lambda stream: stream.readNBytes(size)),
            "digest": read(self.jvm.org.apache.commons.codec.digest.DigestUtils.sha256Hex),
        }

    def progress(self):
        tracker = self.spark.sparkContext.statusTracker()
        stages = [stage for stage in map(tracker.getStageInfo, tracker.getActiveStageIds()) if stage]
        stage = max(stages, key=lambda stage: stage.numTasks, default=None)
        return stage and {"stage": stage.stageId, "done": stage.numCompletedTasks, "total": stage.numTasks}

    def _new_path(self, name):
        self.made += 1
        return f"{self.work}/{self.made}-{name}"

    def _parts(self, folder):
        paths = [status.getPath().toString() for status in self.files.listStatus(self.Path(folder))]
        return [path for path in paths if path.endswith(".parquet")]

    def _each_footer(self, paths, take, lenient=False):
        hadoop = self.jvm.org.apache.parquet.hadoop
        open_reader, from_path = hadoop.ParquetFileReader.open, hadoop.util.HadoopInputFile.fromPath

        def read(path):
            try:
                reader = open_reader(from_path(self.Path(path), self.hadoop))
            except Exception:
                if lenient:
                    return None
                raise
            try:
                return take(reader)
            finally:
                reader.close()

        with ThreadPoolExecutor(FOOTER_THREADS) as pool:
            return list(pool.map(read, paths))


def main():
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(sys.argv[1])
    driver, requests, sending = Driver(), queue.Queue(), threading.Lock()

    def send(**message):
        line = json.dumps(message, default=lambda data: base64.b64encode(data).decode())
        with sending:
            connection.sendall(line.encode() + b"\n")

    def answer():
        for operation, arguments in iter(requests.get, None):
            try:
                send(result=getattr(driver, operation)(**arguments))
            except Exception as error:
                send(error=str(error))

    def report():
        while True:
            time.sleep(1)
            if hasattr(driver, "work"):
                send(progress=driver.progress())

    for work in (answer, report):
        threading.Thread(target=work, daemon=True).start()
    try:
        for line in connection.makefile(encoding="utf-8"):
            requests.put(json.loads(line))
    finally:
        try:
            driver.stop()
        finally:
            os._exit(0)


main()
