"""Random values of every type pass through YAZ's codec unchanged, so both have the same schema."""

import subprocess
import sys
from random import Random

import pytest

from broker.z3950 import codec, schema
from tests.z3950 import libyaz
from tests.z3950.samples import random_value

YAZ_FUNCTIONS = {
    "apdu.PDU": "z_APDU",
    "diag1.DiagnosticFormat": "z_DiagnosticFormat",
    "explain.ExplainRecord": "z_ExplainRecord",
    "sutrs.SutrsRecord": "z_SUTRS",
    "opac.OPACRecord": "z_OPACRecord",
    "summary.BriefBib": "z_BriefBib",
    "grs1.GenericRecord": "z_GenericRecord",
    "resource1.ResourceReport": "z_ResourceReport1",
    "resource2.ResourceReport": "z_ResourceReport2",
    "prompt1.PromptObject": "z_PromptObject1",
    "search_result1.SearchInfoReport": "z_SearchInfoReport",
    "negotiation3.CharSetandLanguageNegotiation": "z_CharSetandLanguageNegotiation",
    "task_package.TaskPackage": "z_TaskPackage",
    "persistent_result_set.PersistentResultSet": "z_PRPersistentResultSet",
    "persistent_query.PersistentQuery": "z_PQueryPersistentQuery",
    "periodic_query.PeriodicQuerySchedule": "z_PQSPeriodicQuerySchedule",
    "item_order.ItemOrder": "z_IOItemOrder",
    "update.Update": "z_IUUpdate",
    "update.Update1995": "z_IU0Update",
    "export_specification.ExportSpecification": "z_ESExportSpecification",
    "export_invocation.ExportInvocation": "z_EIExportInvocation",
    "ill.ILLRequest": "ill_Request",
    "ill.ItemRequest": "ill_ItemRequest",
}


@pytest.mark.parametrize("name", YAZ_FUNCTIONS)
def test_yaz_reads_what_we_write_and_we_read_what_it_writes(name):
    for seed in range(400 if name.startswith(("apdu", "explain", "diag1")) else 50):
        value = random_value(schema.load(name), Random(seed))
        data = codec.encode(name, value)
        if "'type-0'" in repr(value):
            continue  # its contents are a private matter, which YAZ does not read
        assert codec.decode(name, libyaz.reencode(data, YAZ_FUNCTIONS[name])) == value, seed


def test_yaz_accepts_access_information_without_unit_systems():
    info = {"name": "x", "namedResultSets": True, "multipleDBsearch": True, "commonAccessInfo": {}}
    data = libyaz.reencode(codec.encode("explain.ExplainRecord", ("targetInfo", info)), "z_ExplainRecord")
    assert codec.decode("explain.ExplainRecord", data)[1]["name"] == "x"


def test_no_schema_module_is_built_on_import():
    code = "import sys, broker.z3950.association; print(*[m for m in sys.modules if '3950.schema.' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "broker.z3950.schema.build"
    ]
