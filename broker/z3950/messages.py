"""One frozen dataclass for each APDU. `broker.z3950.apdu` turns them into bytes and back."""

from dataclasses import dataclass, field

from broker.z3950 import enums, values
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.values import External, Info, ResponseRecord


@dataclass(frozen=True, slots=True, kw_only=True)
class Message:
    reference_id: bytes | None = None
    other_info: tuple[Info, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Init(Message):
    """What both sides state. `version` is the highest on offer; in a response, the one agreed."""

    version: int = 3
    options: enums.Option = enums.Option.SEARCH | enums.Option.PRESENT
    preferred_message_size: int = 1 << 20
    exceptional_record_size: int = 1 << 20
    implementation_id: str | None = None
    implementation_name: str | None = None
    implementation_version: str | None = None
    charsets: values.Charsets | None = None
    user_information: External | None = None


@dataclass(frozen=True, slots=True)
class InitRequest(Init):
    login: values.OpenLogin | values.IdPass | External | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class InitResponse(Init):
    accepted: bool = True
    diagnostics: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True, slots=True)
class SearchRequest(Message):
    databases: tuple[str, ...]
    query: values.WireQuery
    result_set: str = "default"
    replace: bool = True
    small_set_upper_bound: int = 0
    large_set_lower_bound: int = 1
    medium_set_present_number: int = 0
    small_set_elements: values.ElementSets | None = None
    medium_set_elements: values.ElementSets | None = None
    syntax: str | None = None
    search_info: tuple[Info, ...] = ()


@dataclass(frozen=True, slots=True)
class SearchResponse(Message):
    """The wire has room for records or for diagnostics; given both, the diagnostics are sent."""

    count: int = 0
    succeeded: bool = True
    records: tuple[ResponseRecord, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    next_position: int = 0
    result_set_status: enums.ResultSetStatus | None = None
    present_status: enums.PresentStatus | None = None
    search_info: tuple[Info, ...] = ()


@dataclass(frozen=True, slots=True)
class PresentRequest(Message):
    """`additional_ranges` are (start, count) pairs. A `comp_spec` takes the place of `elements`."""

    result_set: str = "default"
    start: int = 1
    count: int = 1
    elements: values.ElementSets | None = None
    syntax: str | None = None
    additional_ranges: tuple[tuple[int, int], ...] = ()
    comp_spec: values.CompSpec | None = None
    max_segment_count: int | None = None
    max_record_size: int | None = None
    max_segment_size: int | None = None


@dataclass(frozen=True, slots=True)
class PresentResponse(Message):
    """`returned` is None where it is just the number of `records`; after segments it counts theirs too."""

    records: tuple[ResponseRecord, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    next_position: int = 0
    status: enums.PresentStatus = enums.PresentStatus.SUCCESS
    returned: int | None = None


@dataclass(frozen=True, slots=True)
class Segment(Message):
    records: tuple[ResponseRecord, ...]


@dataclass(frozen=True, slots=True)
class ScanRequest(Message):
    databases: tuple[str, ...]
    start: values.RpnTerm
    count: int = 20
    position: int | None = None
    step_size: int | None = None
    attribute_set: str | None = None


@dataclass(frozen=True, slots=True)
class ScanResponse(Message):
    entries: tuple[values.ScanEntry | Diagnostic, ...] = ()
    status: enums.ScanStatus = enums.ScanStatus.SUCCESS
    position: int | None = None
    step_size: int | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    attribute_set: str | None = None


@dataclass(frozen=True, slots=True)
class SortRequest(Message):
    inputs: tuple[str, ...]
    output: str
    keys: tuple[values.SortKey, ...]


@dataclass(frozen=True, slots=True)
class SortResponse(Message):
    status: enums.SortStatus = enums.SortStatus.SUCCESS
    result_set_status: enums.SortSetStatus | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    count: int | None = None


@dataclass(frozen=True, slots=True)
class DeleteRequest(Message):
    function: enums.DeleteFunction = enums.DeleteFunction.LIST
    result_sets: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class DeleteResponse(Message):
    status: enums.DeleteStatus = enums.DeleteStatus.SUCCESS
    statuses: tuple[tuple[str, enums.DeleteStatus], ...] = ()
    not_deleted: int | None = None
    bulk_statuses: tuple[tuple[str, enums.DeleteStatus], ...] = ()
    message: str | None = None


@dataclass(frozen=True, slots=True)
class AccessControlRequest(Message):
    """Bytes are the simple form."""

    challenge: bytes | External


@dataclass(frozen=True, slots=True)
class AccessControlResponse(Message):
    response: bytes | External | None = field(default=None, repr=False)
    diagnostic: Diagnostic | None = None


@dataclass(frozen=True, slots=True)
class ResourceControlRequest(Message):
    report: External | None = None
    response_required: bool = False
    suspended: bool | None = None
    partial_results: enums.ResultSetStatus | None = None
    triggered: bool | None = None


@dataclass(frozen=True, slots=True)
class ResourceControlResponse(Message):
    proceed: bool = True
    result_set_wanted: bool | None = None


@dataclass(frozen=True, slots=True)
class TriggerRequest(Message):
    action: enums.TriggerAction
    report_format: str | None = None
    result_set_wanted: bool | None = None


@dataclass(frozen=True, slots=True)
class ResourceReportRequest(Message):
    operation_id: bytes | None = None
    report_format: str | None = None


@dataclass(frozen=True, slots=True)
class ResourceReportResponse(Message):
    status: enums.ReportStatus = enums.ReportStatus.SUCCESS
    report: External | None = None


@dataclass(frozen=True, slots=True)
class ExtendedServicesRequest(Message):
    package_type: str
    parameters: External | None = None
    function: enums.TaskFunction = enums.TaskFunction.CREATE
    wait_action: enums.WaitAction = enums.WaitAction.WAIT_IF_POSSIBLE
    package_name: str | None = None
    user: str | None = None
    retention: values.Quantity | None = None
    permissions: tuple[values.Permission, ...] = ()
    description: str | None = None
    elements: str | None = None


@dataclass(frozen=True, slots=True)
class ExtendedServicesResponse(Message):
    status: enums.OperationStatus = enums.OperationStatus.DONE
    diagnostics: tuple[Diagnostic, ...] = ()
    package: External | None = None


@dataclass(frozen=True, slots=True)
class Close(Message):
    reason: enums.CloseReason = enums.CloseReason.FINISHED
    message: str | None = None
    report_format: str | None = None
    report: External | None = None
