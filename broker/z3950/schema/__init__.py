"""The standard's ASN.1, declared once in pyasn1: a module here for each module there.

To add the format of an EXTERNAL, write its module and give it a line in `FORMATS`. Modules are loaded when
first needed, because pyasn1 is slow to build types.
"""

from importlib import import_module
from typing import Any

from broker.z3950 import oids

FORMATS = {
    oids.DIAG1: "diag1.DiagnosticFormat",
    oids.EXPLAIN: "explain.ExplainRecord",
    oids.SUTRS: "sutrs.SutrsRecord",
    oids.OPAC: "opac.OPACRecord",
    oids.SUMMARY: "summary.BriefBib",
    oids.GRS1: "grs1.GenericRecord",
    oids.RESOURCE1: "resource1.ResourceReport",
    oids.RESOURCE2: "resource2.ResourceReport",
    oids.PROMPT1: "prompt1.PromptObject",
    oids.SEARCH_RESULT1: "search_result1.SearchInfoReport",
    oids.USER_INFO1: "common.OtherInformation",
    oids.CHARSET_NEGOTIATION3: "negotiation3.CharSetandLanguageNegotiation",
    oids.CQL: "common.QueryText",
    oids.TASK_PACKAGE: "task_package.TaskPackage",
    oids.PERSISTENT_RESULT_SET: "persistent_result_set.PersistentResultSet",
    oids.PERSISTENT_QUERY: "persistent_query.PersistentQuery",
    oids.PERIODIC_QUERY_SCHEDULE: "periodic_query.PeriodicQuerySchedule",
    oids.ITEM_ORDER: "item_order.ItemOrder",
    oids.UPDATE: "update.Update",
    oids.UPDATE_1995: "update.Update1995",
    oids.UPDATE_1995_CORRECTED: "update.Update1995",
    oids.EXPORT_SPECIFICATION: "export_specification.ExportSpecification",
    oids.EXPORT_INVOCATION: "export_invocation.ExportInvocation",
    oids.ILL: "ill.Request",
}


def load(name: str) -> Any:
    """The pyasn1 type called "module.Type"."""
    module, _, attribute = name.partition(".")
    return getattr(import_module(f"{__name__}.{module}"), attribute)
