"""Files that are packed with gzip."""

import gzip
import tarfile
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import isrframe as isr
from isrframe.io.disk.files import MEGABYTE, read_bytes

CSV = b"energy,visible,error\n1.1,1,0.1\n1.2,2,0.1\n"
YAML = b"""
independent_variables:
- {header: {name: SQRT(S), units: GEV}, values: [{value: 1.1}, {value: 1.2}]}
dependent_variables:
- header: {name: SIG, units: NB}
  values: [{value: 1, errors: [{symerror: 0.1}]}, {value: 2, errors: [{symerror: 0.1}]}]
"""
YODA = b"".join(
    b"BEGIN YODA_SCATTER2D_V2 /REF/%s\n1.1 0 0 1 0.1 0.1\n1.2 0 0 %d 0.1 0.1\nEND YODA_SCATTER2D_V2\n" % pair
    for pair in ((b"first", 5), (b"second", 2))
)
PACKED = gzip.compress(CSV)


@pytest.mark.parametrize(
    ("address", "content"),
    [
        ("a.csv.gz", PACKED),
        ("A.CSV.GZ", PACKED),
        ("a.gz", PACKED),
        ("packed.csv", PACKED),
        ("unpacked.csv.gz", CSV),
        ("joined.csv.gz", gzip.compress(CSV[:25]) + gzip.compress(CSV[25:])),
        ("wide.csv.gz", gzip.compress(CSV.decode().encode("utf-16"))),
        ("a.yaml.gz", gzip.compress(YAML)),
        ("a.yoda.gz:/REF/second", gzip.compress(YODA)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_packed_table_reads_as_the_plain_one(here, address, content):
    (here / address.partition(":")[0]).write_bytes(content)
    scan = isr.read_scan(address)
    assert_allclose([scan.energy, scan.visible, scan.error], [[1.1, 1.2], [1, 2], [0.1, 0.1]])


def test_a_covariance_and_a_saved_result_may_be_packed(here, cli):
    (here / "a.csv").write_bytes(CSV)
    (here / "cov.txt.gz").write_bytes(gzip.compress(b"0.01 0.002\n0.002 0.01\n"))
    assert_allclose(isr.read_scan("a.csv", covariance="cov.txt.gz").covariance, [[0.01, 0.002], [0.002, 0.01]])
    cli("solve a.csv --threshold 1 -o a.json")
    (here / "a.json.gz").write_bytes(gzip.compress((here / "a.json").read_bytes()))
    assert cli("amu a.json.gz").stdout == cli("amu a.json").stdout


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv.gz", PACKED[:-12], "is truncated"),
        ("a.csv.gz", PACKED[:-1], "is truncated"),
        ("a.csv.gz", PACKED[:4], "is truncated"),
        ("a.csv.gz", PACKED[:-8] + bytes(4) + PACKED[-4:], "damaged gzip file .CRC"),
        ("a.csv.gz", PACKED[:10] + b"\xff" * 40, "damaged gzip"),
        ("a.csv.gz", gzip.compress(b""), "is empty"),
        ("a.csv.gz", gzip.compress(PACKED), "packed twice"),
        ("a.root.gz", PACKED, "gunzip"),
    ],
    ids=["data cut", "end cut", "head cut", "checksum", "garbage", "empty", "twice", "root"],
)
def test_a_bad_archive_gives_its_cause(here, name, content, message):
    (here / name).write_bytes(content)
    with pytest.raises(isr.InputError, match=message):
        isr.read_scan(name)


@pytest.mark.parametrize("name", ["a.tar.gz", "a.tgz"])
@pytest.mark.parametrize("layout", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_archive_is_refused(here, name, layout):
    (here / "a.csv").write_bytes(CSV)
    with tarfile.open(name, "w:gz", format=layout) as archive:
        archive.add("a.csv")
    with pytest.raises(isr.InputError, match="is a tar archive"):
        isr.read_scan(name)


def test_the_limit_holds_for_the_unpacked_size_and_spares_the_memory(here):
    (path := here / "a.csv.gz").write_bytes(gzip.compress(b"1" * MEGABYTE) * 17)
    assert len(read_bytes(path, 17 * MEGABYTE)) == 17 * MEGABYTE
    with pytest.raises(isr.InputError, match="unpacks to more than 16 MB"):
        isr.read_scan(path)
    tracemalloc.start()
    with pytest.raises(isr.InputError):
        read_bytes(path, 16 * MEGABYTE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * MEGABYTE


def test_a_downloaded_yoda_file_reads_as_its_plain_twin(data):
    packed, plain = (isr.read_scan(data / "working" / name) for name in ("picobarn.yoda.gz", "picobarn.yoda"))
    assert np.array_equal(packed.visible, plain.visible)
