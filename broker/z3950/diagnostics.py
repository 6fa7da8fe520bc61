"""Diagnostics: the Bib-1 conditions, and how one travels as a value or as an exception."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

from broker.z3950 import oids


class Bib1(IntEnum):
    """Every condition of the Bib-1 diagnostic set. `Bib1(114).message` says what it means."""

    _message: str

    def __new__(cls, code: int, message: str = "") -> Self:
        member = int.__new__(cls, code)
        member._value_ = code
        member._message = message
        return member

    @property
    def message(self) -> str:
        return self._message

    PERMANENT_SYSTEM_ERROR = 1, "the catalogue has a lasting fault"
    TEMPORARY_SYSTEM_ERROR = 2, "the catalogue has a passing fault"
    UNSUPPORTED_SEARCH = 3, "this search is not supported"
    ONLY_STOP_WORDS = 4, "the term has nothing but stop words"
    TOO_MANY_WORDS = 5, "the query has too many words"
    TOO_MANY_OPERATORS = 6, "the query has too many operators"
    TOO_MANY_TRUNCATED_WORDS = 7, "too many words are truncated"
    TOO_MANY_INCOMPLETE_SUBFIELDS = 8, "too many subfields are incomplete"
    TRUNCATED_WORD_TOO_SHORT = 9, "a truncated word is too short"
    INVALID_RECORD_NUMBER = 10, "the term is not a valid record number"
    TOO_MANY_CHARACTERS = 11, "the query is too long"
    TOO_MANY_RECORDS = 12, "the search found too many records"
    PRESENT_OUT_OF_RANGE = 13, "the result set has no such position"
    PRESENT_SYSTEM_ERROR = 14, "the record could not be delivered"
    RECORD_NOT_AUTHORIZED = 15, "the record may not leave its system"
    RECORD_EXCEEDS_MESSAGE_SIZE = 16, "the record is larger than the preferred message size"
    RECORD_EXCEEDS_MAXIMUM_SIZE = 17, "the record is larger than the exceptional record size"
    RESULT_SET_OPERAND_UNSUPPORTED = 18, "a result set cannot be an operand"
    ONLY_ONE_RESULT_SET_OPERAND = 19, "only one result set can be an operand"
    ONLY_AND_WITH_RESULT_SET = 20, "a result set can be combined only by AND"
    RESULT_SET_EXISTS = 21, "the result set exists and may not be replaced"
    RESULT_SET_NAMING_UNSUPPORTED = 22, "result sets cannot be named"
    DATABASE_COMBINATION_UNSUPPORTED = 23, "these databases cannot be searched together"
    ELEMENT_SET_NAMES_UNSUPPORTED = 24, "element sets cannot be chosen"
    INVALID_ELEMENT_SET = 25, "the database has no such element set"
    ONLY_GENERIC_ELEMENT_SET = 26, "one element set must serve for all databases"
    RESULT_SET_DELETED = 27, "the target has discarded the result set"
    RESULT_SET_IN_USE = 28, "the result set is busy"
    DATABASE_LOCKED = 29, "a database is locked"
    NO_SUCH_RESULT_SET = 30, "there is no such result set"
    RESOURCES_EXHAUSTED = 31, "resources ran out before any result"
    RESOURCES_EXHAUSTED_PARTIAL = 32, "resources ran out and the results are unreliable"
    RESOURCES_EXHAUSTED_SUBSET = 33, "resources ran out and the results are incomplete"
    UNSPECIFIED = 100, "an error of no stated kind"
    ACCESS_CONTROL_FAILURE = 101, "the security challenge was not met"
    CHALLENGE_IMPOSSIBLE = 102, "the request needs a challenge that could not be sent"
    CHALLENGE_IMPOSSIBLE_FOR_RECORD = 103, "the record needs a challenge that could not be sent"
    CHALLENGE_FAILED_FOR_RECORD = 104, "the record is withheld after a failed challenge"
    TERMINATED_BY_ORIGIN = 105, "the origin chose to stop"
    NO_AGREED_SYNTAX = 106, "the record exists in no agreed syntax"
    UNSUPPORTED_QUERY_TYPE = 107, "this type of query is not supported"
    MALFORMED_QUERY = 108, "the query is malformed"
    DATABASE_UNAVAILABLE = 109, "the database is not available"
    UNSUPPORTED_OPERATOR = 110, "this operator is not supported"
    TOO_MANY_DATABASES = 111, "too many databases are named"
    TOO_MANY_RESULT_SETS = 112, "there are too many result sets"
    UNSUPPORTED_ATTRIBUTE_TYPE = 113, "this attribute type is not supported"
    UNSUPPORTED_USE = 114, "this Use attribute is not supported"
    UNSUPPORTED_TERM_FOR_USE = 115, "the term does not suit the Use attribute"
    USE_REQUIRED = 116, "a Use attribute is needed"
    UNSUPPORTED_RELATION = 117, "this Relation attribute is not supported"
    UNSUPPORTED_STRUCTURE = 118, "this Structure attribute is not supported"
    UNSUPPORTED_POSITION = 119, "this Position attribute is not supported"
    UNSUPPORTED_TRUNCATION = 120, "this Truncation attribute is not supported"
    UNSUPPORTED_ATTRIBUTE_SET = 121, "this attribute set is not supported"
    UNSUPPORTED_COMPLETENESS = 122, "this Completeness attribute is not supported"
    UNSUPPORTED_COMBINATION = 123, "these attributes are not supported together"
    UNSUPPORTED_CODED_VALUE = 124, "the term is an unknown code"
    MALFORMED_TERM = 125, "the term is malformed"
    ILLEGAL_TERM_VALUE = 126, "the attribute does not allow this term"
    UNPARSABLE_VALUE = 127, "the term's format cannot be read"
    ILLEGAL_RESULT_SET_NAME = 128, "a result set cannot have this name"
    PROXIMITY_OF_SETS_UNSUPPORTED = 129, "proximity cannot join result sets"
    ILLEGAL_PROXIMITY_SET = 130, "proximity cannot use this result set"
    UNSUPPORTED_PROXIMITY_RELATION = 131, "this proximity relation is not supported"
    UNSUPPORTED_PROXIMITY_UNIT = 132, "this proximity unit is not supported"
    UNSUPPORTED_PROXIMITY_ATTRIBUTES = 201, "proximity does not work with these attributes"
    UNSUPPORTED_PROXIMITY_DISTANCE = 202, "this proximity distance is not supported"
    UNSUPPORTED_PROXIMITY_ORDER = 203, "proximity cannot be ordered"
    ONLY_ZERO_STEP_SIZE = 205, "a scan cannot skip terms"
    UNSUPPORTED_STEP_SIZE = 206, "a scan cannot take steps of this size"
    CANNOT_SORT = 207, "the records cannot be sorted by these keys"
    SORT_NEEDS_RESULT_SET_NAME = 208, "the sort names no result set"
    GENERIC_SORT_UNSUPPORTED = 209, "sort keys must be given for each database"
    DATABASE_SORT_UNSUPPORTED = 210, "sort keys cannot be given for each database"
    TOO_MANY_SORT_KEYS = 211, "the sort has too many keys"
    DUPLICATE_SORT_KEYS = 212, "a sort key is repeated"
    UNSUPPORTED_MISSING_VALUE_ACTION = 213, "missing values cannot be treated this way"
    ILLEGAL_SORT_RELATION = 214, "the sort direction is not valid"
    ILLEGAL_SORT_CASE = 215, "the sort's case setting is not valid"
    ILLEGAL_MISSING_VALUE_ACTION = 216, "the action for missing values is not valid"
    SEGMENTS_MAY_NOT_FIT = 217, "the records may not fit in that many segments"
    ES_PACKAGE_NAME_IN_USE = 218, "a task package has this name already"
    ES_NO_SUCH_PACKAGE = 219, "there is no such task package"
    ES_QUOTA_EXCEEDED = 220, "the quota for tasks is used up"
    ES_UNSUPPORTED_TYPE = 221, "this extended service is not supported"
    ES_NOT_AUTHORIZED = 222, "the account may not use this extended service"
    ES_CANNOT_MODIFY = 223, "the account may not change or delete this task package"
    ES_EXECUTION_FAILED = 224, "the task failed when run at once"
    ES_IMMEDIATE_UNSUPPORTED = 225, "this service cannot be run at once"
    ES_IMMEDIATE_UNSUPPORTED_FOR_PARAMETERS = 226, "a task with these parameters cannot be run at once"
    NO_DATA_IN_SYNTAX = 227, "there is nothing to give in this record syntax"
    MALFORMED_SCAN = 228, "the scan is malformed"
    UNSUPPORTED_TERM_TYPE = 229, "this type of term is not supported"
    TOO_MANY_SORT_INPUTS = 230, "the sort has too many input sets"
    INCOMPATIBLE_SORT_RECORDS = 231, "the records are too unlike to sort together"
    UNSUPPORTED_TERM_LIST = 232, "this index cannot be scanned"
    UNSUPPORTED_SCAN_POSITION = 233, "the start term cannot be put at this position"
    TOO_MANY_INDEX_TERMS = 234, "the query covers too many index terms"
    NO_SUCH_DATABASE = 235, "there is no such database"
    DATABASE_ACCESS_DENIED = 236, "the account may not use this database"
    ILLEGAL_SORT = 237, "the sort is not valid"
    RECORD_NOT_IN_SYNTAX = 238, "the record cannot be given in this syntax"
    UNSUPPORTED_SYNTAX = 239, "this record syntax is not supported"
    SCAN_RESOURCES_EXHAUSTED = 240, "resources ran out during the scan"
    SCAN_END_OF_LIST = 241, "the scan reached an end of the index"
    SEGMENT_TOO_SMALL = 242, "segments of this size cannot carry the record"
    ADDITIONAL_RANGES_UNSUPPORTED = 243, "only one range can be presented"
    COMP_SPEC_UNSUPPORTED = 244, "a composition specification is not supported"
    RESTRICTION_UNSUPPORTED = 245, "a result set cannot be restricted by attributes"
    COMPLEX_ATTRIBUTE_UNSUPPORTED = 246, "this complex attribute value is not supported"
    ATTRIBUTE_OWN_SET_UNSUPPORTED = 247, "an attribute cannot name its own set"
    MALFORMED_APDU = 1001, "the message is malformed"
    ES_EXTERNAL_ORDER_UNSUPPORTED = 1002, "an order cannot be given as an external request"
    ES_RESULT_SET_ORDER_UNSUPPORTED = 1003, "an order cannot point into a result set"
    ES_NEEDS_ACCESS_CONTROL = 1004, "extended services need access control"
    PIGGYBACK_UNSUPPORTED = 1005, "records cannot come with a search response"
    PIGGYBACK_UNSUPPORTED_FOR_DATABASE = 1006, "records of these databases cannot come with a search response"
    NO_EXPLAIN = 1007, "there is no Explain database here"
    ES_MISSING_PARAMETER = 1008, "the task lacks a parameter"
    ES_UNSUPPORTED_ITEM_REQUEST = 1009, "this format of item request is not supported"
    BAD_USER = 1010, "the user name is wrong"
    BAD_USER_OR_PASSWORD = 1011, "the user name or password is wrong"
    NO_SEARCHES_LEFT = 1012, "the account's searches are used up"
    WRONG_INTERFACE = 1013, "the account is not valid for this way of access"
    AUTHENTICATION_SYSTEM_ERROR = 1014, "the login could not be verified"
    TOO_MANY_SESSIONS = 1015, "the account has too many sessions open"
    BLOCKED_ADDRESS = 1016, "this network address is blocked"
    NO_DATABASES_FOR_USER = 1017, "the account has no databases"
    OUT_OF_RESOURCES = 1018, "the system is too busy for now"
    DOWN_FOR_MAINTENANCE = 1019, "the system is down for maintenance"
    TEMPORARILY_UNAVAILABLE = 1020, "the system is down for now"
    ACCOUNT_EXPIRED = 1021, "the account is no longer valid"
    PASSWORD_EXPIRED = 1022, "the password is too old and must be replaced"
    PASSWORD_RESET = 1023, "the password was reset and must be replaced"
    UNSUPPORTED_ATTRIBUTE = 1024, "this attribute is not supported"
    SERVICE_UNSUPPORTED_FOR_DATABASE = 1025, "the database does not offer this service"
    RECORD_LOCKED = 1026, "the record is locked"
    SQL_ERROR = 1027, "an SQL statement failed"
    RECORD_DELETED = 1028, "the record has been deleted"
    TOO_MANY_SCAN_TERMS = 1029, "the scan asks for too many terms"
    ES_INVALID_FUNCTION = 1040, "the task's function is not valid"
    ES_INVALID_RETENTION = 1041, "the retention time is not valid"
    ES_INVALID_PERMISSIONS = 1042, "the permissions cannot be read"
    ES_INVALID_PARAMETERS_OID = 1043, "the task's parameters are in the wrong format"
    ES_INVALID_ACTION = 1044, "the task's action is not valid"
    ES_UNKNOWN_SCHEMA = 1045, "the task's schema is not known"
    ES_TOO_MANY_RECORDS = 1046, "the task has too many records"
    ES_INVALID_WAIT_ACTION = 1047, "the wait action is not valid"
    ES_PACKAGE_TOO_LARGE_TO_CREATE = 1048, "the task package is too large to create"
    ES_PACKAGE_TOO_LARGE_TO_RETURN = 1049, "the task package is too large to return"
    ES_REQUEST_TOO_LARGE = 1050, "the task request is too large"
    SCAN_NEEDS_ATTRIBUTE_SET = 1051, "the scan names no attribute set"
    ES_RECORD_TOO_LARGE_TO_PROCESS = 1052, "a record of the task is too large to process"
    ES_RECORD_TOO_LARGE_TO_RETURN = 1053, "a record of the task is too large to return"
    NEGOTIATION_RECORD_REQUIRED = 1054, "Init lacks a negotiation record"
    NEGOTIATION_OPTION_REQUIRED = 1055, "Init lacks the negotiation option"
    ATTRIBUTE_UNSUPPORTED_FOR_DATABASE = 1056, "the database does not support this attribute"
    ES_UNSUPPORTED_VALUE = 1057, "a parameter of the task has an unsupported value"
    DEDUP_UNSUPPORTED_PORTION = 1058, "duplicates cannot be found by this part of the record"
    DEDUP_UNSUPPORTED_CRITERION = 1059, "duplicates cannot be found by this criterion"
    DEDUP_UNSUPPORTED_LEVEL = 1060, "duplicates cannot be found at this level of match"
    DEDUP_UNSUPPORTED_EXPRESSION = 1061, "duplicates cannot be found by this regular expression"
    DEDUP_CANNOT_CLUSTER = 1062, "duplicates cannot be clustered"
    DEDUP_UNSUPPORTED_RETENTION = 1063, "duplicates cannot be kept by this criterion"
    DEDUP_UNSUPPORTED_NUMBER = 1064, "this many duplicates cannot be kept"
    DEDUP_UNSUPPORTED_SORT = 1065, "duplicates cannot be sorted by this criterion"
    UNSUPPORTED_SCHEMA = 1066, "this record schema is not supported"
    ENCAPSULATION_UNSUPPORTED = 1067, "these messages cannot be encapsulated"
    ENCAPSULATION_NOT_EXECUTED = 1068, "the encapsulated operations were refused beforehand"
    NO_SYNTAX_AVAILABLE = 1069, "no record syntax suits this request"
    SYNTAX_NOT_AUTHORIZED = 1070, "the account may not have records in this syntax"
    SYNTAX_REQUIRED = 1071, "a record syntax must be named"
    UNTRANSLATABLE_TERM = 1072, "the term has characters that the catalogue's charset lacks"
    NO_DATA_FOR_ACCESS_POINT = 1073, "no record has data for this access point"
    PROXY_FAILURE = 1074, "a proxy failed"


# The condition for an unsupported value of each Bib-1 attribute type.
UNSUPPORTED_VALUE = {
    1: Bib1.UNSUPPORTED_USE,
    2: Bib1.UNSUPPORTED_RELATION,
    3: Bib1.UNSUPPORTED_POSITION,
    4: Bib1.UNSUPPORTED_STRUCTURE,
    5: Bib1.UNSUPPORTED_TRUNCATION,
    6: Bib1.UNSUPPORTED_COMPLETENESS,
}


def printable(text: str) -> str:
    """A peer's text made safe for a terminal or a log: whatever does not print is escaped."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """A condition and its detail. A peer may send any code, so `code` need not be a `Bib1`."""

    code: int
    addinfo: str = ""
    diagnostic_set: str = oids.BIB1_DIAGNOSTICS

    @property
    def message(self) -> str:
        if self.diagnostic_set != oids.BIB1_DIAGNOSTICS:
            return f"a condition of the set {self.diagnostic_set}"
        try:
            return Bib1(self.code).message
        except ValueError:
            return "an unknown condition"

    def __str__(self) -> str:
        detail = f": {printable(self.addinfo)}" if self.addinfo else ""
        return f"{self.message}{detail} (diagnostic {self.code:d})"


class DiagnosticError(Exception):
    """A request cannot be met, for a reason that the protocol can express."""

    def __init__(self, code: int, addinfo: str = "") -> None:
        super().__init__(code, addinfo)
        self.diagnostic = Diagnostic(code, addinfo)

    def __str__(self) -> str:
        return str(self.diagnostic)
