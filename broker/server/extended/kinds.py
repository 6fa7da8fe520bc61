"""The services that are offered. The ES operation, task packages and Explain all read this table."""

from broker.tasks.model import Kind
from broker.z3950 import oids
from broker.z3950.formats import update

KINDS = {
    oids.PERSISTENT_RESULT_SET: Kind.RESULT_SET,
    oids.PERSISTENT_QUERY: Kind.QUERY,
    oids.PERIODIC_QUERY_SCHEDULE: Kind.SCHEDULE,
    oids.ITEM_ORDER: Kind.ORDER,
    **dict.fromkeys(update.FORMS, Kind.UPDATE),
    oids.EXPORT_SPECIFICATION: Kind.EXPORT_SPECIFICATION,
    oids.EXPORT_INVOCATION: Kind.EXPORT,
}
PACKAGE_SYNTAXES = (oids.TASK_PACKAGE, oids.SUTRS)
# The standard's names. Each gives the whole package, of which the ASN.1 lets little be left out.
PACKAGE_ELEMENTS = ("F", "B", "Full", "Brief", "Identification", "UniqueName", "Permissions", "Status")
