"""The standard's option bits and statuses."""

from enum import IntEnum, IntFlag
from typing import Self


class Option(IntFlag):
    SEARCH = 1 << 0
    PRESENT = 1 << 1
    DELETE = 1 << 2
    RESOURCE_REPORT = 1 << 3
    TRIGGER_RESOURCE_CONTROL = 1 << 4
    RESOURCE_CONTROL = 1 << 5
    ACCESS_CONTROL = 1 << 6
    SCAN = 1 << 7
    SORT = 1 << 8
    EXTENDED_SERVICES = 1 << 10
    LEVEL_1_SEGMENTATION = 1 << 11
    LEVEL_2_SEGMENTATION = 1 << 12
    CONCURRENT_OPERATIONS = 1 << 13
    NAMED_RESULT_SETS = 1 << 14
    ENCAPSULATION = 1 << 15
    RESULT_COUNT = 1 << 16
    NEGOTIATION = 1 << 17
    DUPLICATE_DETECTION = 1 << 18
    QUERY_TYPE_104 = 1 << 19
    PQES_CORRECTION = 1 << 20
    STRING_SCHEMA = 1 << 21


class OpenEnum(IntEnum):
    """A number outside the standard is kept, so that it can get a diagnostic and not end the association."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        if not isinstance(value, int):
            return None
        member = int.__new__(cls, value)
        member._name_, member._value_ = f"UNKNOWN_{value}", value
        return member

    @property
    def known(self) -> bool:
        return self.name in type(self).__members__


class ResultSetStatus(OpenEnum):
    SUBSET = 1
    INTERIM = 2
    NONE = 3
    ESTIMATE = 4  # added after 1995; never sent under version 2


class PresentStatus(OpenEnum):
    SUCCESS = 0
    PARTIAL_ACCESS_CONTROL = 1
    PARTIAL_MESSAGE_SIZE = 2
    PARTIAL_ORIGIN_RESOURCES = 3
    PARTIAL_TARGET_RESOURCES = 4
    FAILURE = 5


class ScanStatus(OpenEnum):
    SUCCESS = 0
    PARTIAL_ACCESS_CONTROL = 1
    PARTIAL_MESSAGE_SIZE = 2
    PARTIAL_ORIGIN_RESOURCES = 3
    PARTIAL_TARGET_RESOURCES = 4
    PARTIAL_END_OF_LIST = 5
    FAILURE = 6


class SortRelation(OpenEnum):
    ASCENDING = 0
    DESCENDING = 1
    ASCENDING_BY_FREQUENCY = 3
    DESCENDING_BY_FREQUENCY = 4


class SortCase(OpenEnum):
    SENSITIVE = 0
    INSENSITIVE = 1


class SortStatus(OpenEnum):
    SUCCESS = 0
    PARTIAL = 1
    FAILURE = 2


class SortSetStatus(OpenEnum):
    EMPTY = 1
    INTERIM = 2
    UNCHANGED = 3
    NONE = 4


class DeleteFunction(OpenEnum):
    LIST = 0
    ALL = 1


class DeleteStatus(OpenEnum):
    SUCCESS = 0
    NO_SUCH_SET = 1
    PREVIOUSLY_DELETED = 2
    SYSTEM_PROBLEM = 3
    ACCESS_NOT_ALLOWED = 4
    ORIGIN_RESOURCES = 5
    TARGET_RESOURCES = 6
    BULK_UNSUPPORTED = 7
    BULK_INCOMPLETE = 8
    LIST_INCOMPLETE = 9
    IN_USE = 10


class TriggerAction(OpenEnum):
    RESOURCE_REPORT = 1
    RESOURCE_CONTROL = 2
    CANCEL = 3


class ReportStatus(OpenEnum):
    SUCCESS = 0
    PARTIAL = 1
    NO_REPORT = 2
    TARGET_RESOURCES = 3
    ACCESS_CONTROL = 4
    UNSPECIFIED_FAILURE = 5
    NO_SUCH_OPERATION = 6
    OPERATION_ID_UNSUPPORTED = 7


class TaskFunction(OpenEnum):
    CREATE = 1
    DELETE = 2
    MODIFY = 3


class WaitAction(OpenEnum):
    WAIT = 1
    WAIT_IF_POSSIBLE = 2
    DONT_WAIT = 3
    DONT_RETURN_PACKAGE = 4


class OperationStatus(OpenEnum):
    DONE = 1
    ACCEPTED = 2
    FAILURE = 3


class CloseReason(OpenEnum):
    FINISHED = 0
    SHUTDOWN = 1
    SYSTEM_PROBLEM = 2
    COST_LIMIT = 3
    RESOURCES = 4
    SECURITY_VIOLATION = 5
    PROTOCOL_ERROR = 6
    LACK_OF_ACTIVITY = 7
    PEER_ABORT = 8
    UNSPECIFIED = 9
