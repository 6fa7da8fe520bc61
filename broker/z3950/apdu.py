"""Typed messages to bytes and back, by one table that pairs each field with its component."""

from collections.abc import Callable
from typing import Any, NamedTuple

from broker.z3950 import codec, enums, messages, values
from broker.z3950.ber import MAX_ELEMENTS
from broker.z3950.messages import Message
from broker.z3950.wire import common, init, queries, retrieval
from broker.z3950.wire.diagnostics import read_diagnostics, write_diagnostics

_PDU = "apdu.PDU"


class _Field(NamedTuple):
    """One field as one component. It is left out where it is None or, if it is `optional`, empty."""

    name: str
    component: str
    read: Callable[[Any], Any] | None = None
    write: Callable[[Any, int], Any] | None = None
    since: int = 2
    optional: bool = False


class _Group(NamedTuple):
    """Fields and components that do not pair off one to one."""

    read: Callable[[Any], dict[str, Any]]
    write: Callable[[Any, int], dict[str, Any]]


def _field(
    name: str, component: str, read: Callable[[Any], Any], write: Callable[[Any], Any], **more: Any
) -> _Field:
    """A field that is written the same way in either version."""
    return _Field(name, component, read, lambda value, _: write(value), **more)


def _info(name: str, component: str) -> _Field:
    return _field(name, component, common.read_info, common.write_info, since=3, optional=True)


def _element_sets(name: str, component: str) -> _Field:
    return _field(name, component, retrieval.read_element_sets, retrieval.write_element_sets)


def _statuses(name: str, component: str) -> _Field:
    return _field(
        name,
        component,
        lambda items: tuple((each["id"], enums.DeleteStatus(each["status"])) for each in items),
        lambda pairs: [{"id": result_set, "status": status} for result_set, status in pairs],
        optional=True,
    )


def _security(name: str, component: str) -> _Field:
    def write(value: bytes | values.External) -> Any:
        return "simpleForm" if isinstance(value, bytes) else "externallyDefined", value

    return _field(name, component, common.second, write)


def _write_set_status(status: enums.ResultSetStatus, version: int) -> int | None:
    return None if version < 3 and status == enums.ResultSetStatus.ESTIMATE else status


def _read_present(apdu: Any) -> dict[str, Any]:
    found, returned = retrieval.read_outcome(apdu), apdu["numberOfRecordsReturned"]
    return found if returned == len(found.get("records", ())) else found | {"returned": returned}


def _write_present(response: messages.PresentResponse, version: int) -> dict[str, Any]:
    apdu = retrieval.write_outcome(response, version)
    return apdu if response.returned is None else apdu | {"numberOfRecordsReturned": response.returned}


def _write_segment(segment: messages.Segment, version: int) -> dict[str, Any]:
    common.needs_version_3("a segment", version)
    # The standard counts whole records and starting fragments.
    begun = sum(not isinstance(each, values.Fragment) or each.place == "starting" for each in segment.records)
    return {
        "numberOfRecordsReturned": begun,
        "segmentRecords": retrieval.write_records(segment.records, version),
    }


def _write_scan_start(scan: messages.ScanRequest, version: int) -> dict[str, Any]:
    return {"termListAndStartPoint": queries.write_term(scan.start, scan.attribute_set, version)}


_EVERY = (_Field("reference_id", "referenceId"), _info("other_info", "otherInfo"))
_INIT = (
    _Field("preferred_message_size", "preferredMessageSize"),
    _Field("exceptional_record_size", "exceptionalRecordSize"),
    _Field("implementation_id", "implementationId"),
    _Field("implementation_name", "implementationName"),
    _Field("implementation_version", "implementationVersion"),
)
_DATABASES = _Field("databases", "databaseNames", tuple)
_SYNTAX = _Field("syntax", "preferredRecordSyntax")
_SEARCH_INFO = _info("search_info", "additionalSearchInfo")
_NEXT_POSITION = _Field("next_position", "nextResultSetPosition")
_STEP_SIZE = _Field("step_size", "stepSize")
_ATTRIBUTE_SET = _Field("attribute_set", "attributeSet")
_DIAGNOSTICS = _Field("diagnostics", "diagnostics", read_diagnostics, write_diagnostics, optional=True)
_REPORT = _Field("report", "resourceReport")
_REPORT_FORMAT = _Field("report_format", "prefResourceReportFormat")
_SET_WANTED = _Field("result_set_wanted", "resultSetWanted")

_LAYOUTS: dict[tuple[type[Message], str], tuple[_Field | _Group, ...]] = {
    (messages.InitRequest, "initRequest"): (
        *_INIT,
        _field("login", "idAuthentication", init.read_login, init.write_login),
        _Group(init.read_request, init.write),
    ),
    (messages.InitResponse, "initResponse"): (
        *_INIT,
        _Field("accepted", "result"),
        _Group(init.read_response, init.write),
    ),
    (messages.SearchRequest, "searchRequest"): (
        _DATABASES,
        _Field("query", "query", queries.read_query, queries.write_query),
        _Field("result_set", "resultSetName"),
        _Field("replace", "replaceIndicator"),
        _Field("small_set_upper_bound", "smallSetUpperBound"),
        _Field("large_set_lower_bound", "largeSetLowerBound"),
        _Field("medium_set_present_number", "mediumSetPresentNumber"),
        _element_sets("small_set_elements", "smallSetElementSetNames"),
        _element_sets("medium_set_elements", "mediumSetElementSetNames"),
        _SYNTAX,
        _SEARCH_INFO,
    ),
    (messages.SearchResponse, "searchResponse"): (
        _Field("count", "resultCount"),
        _Field("succeeded", "searchStatus"),
        _NEXT_POSITION,
        _Field("result_set_status", "resultSetStatus", enums.ResultSetStatus, _write_set_status),
        _Field("present_status", "presentStatus", enums.PresentStatus),
        _SEARCH_INFO,
        _Group(retrieval.read_outcome, retrieval.write_outcome),
    ),
    (messages.PresentRequest, "presentRequest"): (
        _Field("result_set", "resultSetId"),
        _Field("start", "resultSetStartPoint"),
        _Field("count", "numberOfRecordsRequested"),
        _SYNTAX,
        _Field("max_segment_count", "maxSegmentCount", since=3),
        _Field("max_record_size", "maxRecordSize", since=3),
        _Field("max_segment_size", "maxSegmentSize", since=3),
        _Group(retrieval.read_composition, retrieval.write_composition),
    ),
    (messages.PresentResponse, "presentResponse"): (
        _NEXT_POSITION,
        _Field("status", "presentStatus", enums.PresentStatus),
        _Group(_read_present, _write_present),
    ),
    (messages.Segment, "segmentRequest"): (
        _Group(lambda apdu: {"records": retrieval.read_records(apdu["segmentRecords"])}, _write_segment),
    ),
    (messages.ScanRequest, "scanRequest"): (
        _DATABASES,
        _Field("count", "numberOfTermsRequested"),
        _Field("position", "preferredPositionInResponse"),
        _STEP_SIZE,
        _ATTRIBUTE_SET,
        _Group(lambda apdu: {"start": queries.read_term(apdu["termListAndStartPoint"])}, _write_scan_start),
    ),
    (messages.ScanResponse, "scanResponse"): (
        _Field("status", "scanStatus", enums.ScanStatus),
        _Field("position", "positionOfTerm"),
        _STEP_SIZE,
        _ATTRIBUTE_SET,
        _Group(retrieval.read_entries, retrieval.write_entries),
    ),
    (messages.SortRequest, "sortRequest"): (
        _Field("inputs", "inputResultSetNames", tuple),
        _Field("output", "sortedResultSetName"),
        _Field(
            "keys",
            "sortSequence",
            lambda keys: tuple(map(queries.read_sort_key, keys)),
            lambda keys, version: [queries.write_sort_key(key, version) for key in keys],
        ),
    ),
    (messages.SortResponse, "sortResponse"): (
        _Field("status", "sortStatus", enums.SortStatus),
        _Field("result_set_status", "resultSetStatus", enums.SortSetStatus),
        _DIAGNOSTICS,
        _Field("count", "resultCount", since=3),
    ),
    (messages.DeleteRequest, "deleteResultSetRequest"): (
        _Field("function", "deleteFunction", enums.DeleteFunction),
        _Field("result_sets", "resultSetList", tuple, optional=True),
    ),
    (messages.DeleteResponse, "deleteResultSetResponse"): (
        _Field("status", "deleteOperationStatus", enums.DeleteStatus),
        _statuses("statuses", "deleteListStatuses"),
        _Field("not_deleted", "numberNotDeleted"),
        _statuses("bulk_statuses", "bulkStatuses"),
        _Field("message", "deleteMessage"),
    ),
    (messages.AccessControlRequest, "accessControlRequest"): (_security("challenge", "securityChallenge"),),
    (messages.AccessControlResponse, "accessControlResponse"): (
        _security("response", "securityChallengeResponse"),
        _Field(
            "diagnostic",
            "diagnostic",
            lambda record: read_diagnostics([record])[0],
            lambda diagnostic, version: write_diagnostics([diagnostic], version)[0],
            since=3,
        ),
    ),
    (messages.ResourceControlRequest, "resourceControlRequest"): (
        _REPORT,
        _Field("response_required", "responseRequired"),
        _Field("suspended", "suspendedFlag"),
        _Field("partial_results", "partialResultsAvailable", enums.ResultSetStatus),
        _Field("triggered", "triggeredRequestFlag"),
    ),
    (messages.ResourceControlResponse, "resourceControlResponse"): (
        _Field("proceed", "continueFlag"),
        _SET_WANTED,
    ),
    (messages.TriggerRequest, "triggerResourceControlRequest"): (
        _Field("action", "requestedAction", enums.TriggerAction),
        _REPORT_FORMAT,
        _SET_WANTED,
    ),
    (messages.ResourceReportRequest, "resourceReportRequest"): (
        _Field("operation_id", "opId", since=3),
        _REPORT_FORMAT,
    ),
    (messages.ResourceReportResponse, "resourceReportResponse"): (
        _Field("status", "resourceReportStatus", enums.ReportStatus),
        _REPORT,
    ),
    (messages.ExtendedServicesRequest, "extendedServicesRequest"): (
        _Field("package_type", "packageType"),
        _Field("parameters", "taskSpecificParameters"),
        _Field("function", "function", enums.TaskFunction),
        _Field("wait_action", "waitAction", enums.WaitAction),
        _Field("package_name", "packageName"),
        _Field("user", "userId"),
        _field("retention", "retentionTime", common.read_quantity, common.write_quantity),
        _field(
            "permissions", "permissions", common.read_permissions, common.write_permissions, optional=True
        ),
        _Field("description", "description"),
        _Field("elements", "elements"),
    ),
    (messages.ExtendedServicesResponse, "extendedServicesResponse"): (
        _Field("status", "operationStatus", enums.OperationStatus),
        _DIAGNOSTICS,
        _Field("package", "taskPackage"),
    ),
    (messages.Close, "close"): (
        _Field("reason", "closeReason", enums.CloseReason),
        _Field("message", "diagnosticInformation"),
        _Field("report_format", "resourceReportFormat"),
        _REPORT,
    ),
}
_BY_NAME = {name: (kind, (*_EVERY, *parts)) for (kind, name), parts in _LAYOUTS.items()}
_BY_TYPE = {kind: (name, parts) for name, (kind, parts) in _BY_NAME.items()}


def decode(data: bytes, max_elements: int = MAX_ELEMENTS) -> Message:
    """Read one whole APDU of either version, or raise `ProtocolError`."""
    name, apdu = codec.decode(_PDU, data, max_elements)
    kind, parts = _BY_NAME[name]
    fields: dict[str, Any] = {}
    for part in parts:
        if isinstance(part, _Group):
            fields |= part.read(apdu)
        elif (value := apdu.get(part.component)) is not None:
            fields[part.name] = part.read(value) if part.read else value
    return kind(**fields)


def encode(message: Message, version: int = 3) -> bytes:
    """Under version 2, what is advisory in version 3 is left out; what carries meaning is a `ValueError`."""
    name, parts = _BY_TYPE[type(message)]
    apdu: dict[str, Any] = {}
    for part in parts:
        if isinstance(part, _Group):
            apdu |= part.write(message, version)
            continue
        value = getattr(message, part.name)
        if value is not None and version >= part.since and (value or not part.optional):
            apdu[part.component] = part.write(value, version) if part.write else value
    return codec.encode(_PDU, (name, apdu))
