"""Present, and the records that come with a Search response."""

import math
from collections.abc import Sequence
from dataclasses import replace

import trio

from broker.server.capabilities import MAX_PAST_END, MAX_RANGES
from broker.server.packing import SMALLEST_FRAGMENT, Packer, Sizes
from broker.server.session import Operation
from broker.server.sets import Found
from broker.server.syntaxes import Form
from broker.z3950 import messages as m
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from broker.z3950.enums import Option, PresentStatus
from broker.z3950.values import ElementSets, External, Record, Specification, Surrogate

# After this long a Present returns what it has: origins commonly give up at 30 s, and they ask for the rest.
PATIENCE_SECONDS = 15.0
_BATCH = 20  # records made before other associations get a turn
_USUAL_RECORD_BYTES = 2_000


async def present(operation: Operation, request: m.PresentRequest) -> m.PresentResponse:
    found = operation.session.sets.get(request.result_set)
    ranges = _ranges(request, found.count, operation.session.agreed.version)
    sizes = _sizes(operation, request, found, alone=sum(map(len, ranges)) == 1)
    return await _deliver(operation, found, ranges, _form(request, found.label), sizes)


def refuse(error: DiagnosticError) -> m.PresentResponse:
    return m.PresentResponse(status=PresentStatus.FAILURE, diagnostics=(error.diagnostic,))


async def piggyback(
    operation: Operation, request: m.SearchRequest, found: Found, response: m.SearchResponse
) -> m.SearchResponse:
    """The response with the records that the small, medium and large set rules ask for."""
    if found.count <= request.small_set_upper_bound:
        count, elements = found.count, request.small_set_elements
    elif found.count < request.large_set_lower_bound:
        count, elements = min(found.count, request.medium_set_present_number), request.medium_set_elements
    else:
        return response
    if count <= 0:
        return response
    agreed = operation.session.agreed
    reserved = sum(len(unit.data) + 24 for unit in response.search_info if isinstance(unit, External))
    reserved += len(request.reference_id or b"")
    sizes = Sizes(agreed.preferred_message_size, agreed.exceptional_record_size, reserved=reserved)
    form = Form((request.syntax,) if request.syntax else (), _element_set(elements, found.label))
    try:
        sent = await _deliver(operation, found, [range(1, count + 1)], form, sizes)
    except DiagnosticError as error:
        return replace(response, present_status=PresentStatus.FAILURE, diagnostics=(error.diagnostic,))
    return replace(
        response, records=sent.records, next_position=sent.next_position, present_status=sent.status
    )


def _ranges(request: m.PresentRequest, size: int, version: int) -> list[range]:
    """Version 3 lets a range run past the end of the set, with a diagnostic for each empty position."""
    if len(request.additional_ranges) >= MAX_RANGES:
        raise DiagnosticError(Bib1.ADDITIONAL_RANGES_UNSUPPORTED, f"at most {MAX_RANGES} ranges")
    ranges = []
    for start, count in ((request.start, request.count), *request.additional_ranges):
        needed = start if version >= 3 else start + count - 1
        if count < 0 or start < 1 or (needed > size and count):
            raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE, f"the set has {size} positions")
        ranges.append(range(start, min(start + count, size + MAX_PAST_END + 2)))
    return ranges


def _element_set(names: ElementSets | None, database: str) -> str | None:
    if isinstance(names, tuple):
        return next((name for own, name in names if own.lower() == database.lower()), None)
    return names


def _form(request: m.PresentRequest, database: str) -> Form:
    preferred = (request.syntax,) if request.syntax else ()
    if not (spec := request.comp_spec):
        return Form(preferred, _element_set(request.elements, database))
    own = (each for name, each in spec.by_database if name.lower() == database.lower())
    chosen = next(own, spec.generic or Specification())
    if isinstance(chosen.elements, External):
        raise DiagnosticError(Bib1.COMP_SPEC_UNSUPPORTED, "name an element set in place of an eSpec")
    return Form((*spec.syntaxes, *preferred), chosen.elements, chosen.schema, spec.alternative_syntax)


def _sizes(operation: Operation, request: m.PresentRequest, found: Found, alone: bool) -> Sizes:
    agreed = operation.session.agreed
    reserved = len(request.reference_id or b"")
    sizes = Sizes(agreed.preferred_message_size, agreed.exceptional_record_size, alone, reserved=reserved)
    segments = _limit(request.max_segment_count)
    if Option.LEVEL_1_SEGMENTATION in agreed.options:
        return replace(sizes, segments=segments)
    if Option.LEVEL_2_SEGMENTATION not in agreed.options:
        return sizes
    if _limit(request.max_segment_size) < math.inf:
        largest = operation.session.settings.max_response_kb << 10
        sizes = replace(sizes, message=int(min(_limit(request.max_segment_size), largest)))
    if segments == 1:
        return sizes
    if (lacking := SMALLEST_FRAGMENT - sizes.fragment(found.label)) > 0:
        raise DiagnosticError(Bib1.SEGMENT_TOO_SMALL, str(sizes.message + lacking))
    return replace(sizes, exceptional=_limit(request.max_record_size), segments=segments, fragments=True)


def _limit(given: int | None) -> float:
    return min(given, 1 << 31) if given and given > 0 else math.inf


async def _deliver(
    operation: Operation, found: Found, ranges: Sequence[range], form: Form, sizes: Sizes
) -> m.PresentResponse:
    """Send any segments, and return the response that ends them."""
    packer = Packer(sizes)
    try:
        status = await _fill(operation, found, ranges, form, packer)
    except DiagnosticError as error:
        if not packer.count:
            raise
        stopped = error.diagnostic.code == Bib1.TERMINATED_BY_ORIGIN
        status = PresentStatus.PARTIAL_ORIGIN_RESOURCES if stopped else PresentStatus.PARTIAL_TARGET_RESOURCES
    following, left = ranges[0].start, packer.count
    for positions in ranges:
        if taken := min(left, len(positions)):
            following, left = positions.start + taken, left - taken
    return m.PresentResponse(
        records=tuple(packer.last),
        next_position=following if following <= found.count else 0,
        status=status,
        returned=packer.count if sizes.segments > 1 else None,
    )


async def _fill(
    operation: Operation, found: Found, ranges: Sequence[range], form: Form, packer: Packer
) -> PresentStatus:
    """Records are fetched in batches that should fit, so a huge request costs no more than its answer."""
    session, usual = operation.session, _USUAL_RECORD_BYTES
    deadline, failing = trio.current_time() + PATIENCE_SECONDS, False
    for positions in ranges:
        while positions:
            if packer.count:
                await trio.lowlevel.checkpoint()
                if failing or trio.current_time() > deadline:
                    return PresentStatus.PARTIAL_TARGET_RESOURCES
            count = min(len(positions), int(min(max(packer.room, 0), _BATCH * usual) // usual) + 1, _BATCH)
            if (within := found.count + 1 - positions.start) > 0:
                with operation.stoppable():
                    items = await found.records(session.visit, positions.start, min(count, within), form)
            elif -within < MAX_PAST_END:
                empty = Diagnostic(Bib1.PRESENT_OUT_OF_RANGE, f"the set has {found.count} positions")
                items = [empty] * min(count, MAX_PAST_END + within)
            else:
                return PresentStatus.PARTIAL_TARGET_RESOURCES
            for item in items:
                if isinstance(item, Diagnostic):
                    taken = packer.add(Surrogate(item, found.label))
                else:
                    record = item if isinstance(item, Record) else Record.of(item, found.label)
                    taken, usual = packer.add(record), (usual + len(item.data)) // 2 + 1
                while packer.segments:
                    await operation.send(m.Segment(packer.segments.pop(0)))
                if not taken:
                    return PresentStatus.PARTIAL_MESSAGE_SIZE
            positions = positions[len(items) :]
            # Each further batch would wait for the same failed member again.
            failing = isinstance(items[-1], Diagnostic) and items[-1].code == Bib1.PRESENT_SYSTEM_ERROR
    return PresentStatus.SUCCESS
