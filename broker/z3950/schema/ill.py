"""Of ISO 10161, the parts of ILL-Request and of Item Order's ItemRequest that an order needs.

The decoder skips the others. A component with a DEFAULT is optional here, but YAZ insists on it.
"""

from pyasn1.type import tag, univ

from broker.z3950.schema.build import (
    BOOLEAN,
    INTEGER,
    TEXT,
    VISIBLE,
    Optional,
    Type,
    at,
    choice,
    opt,
    seq,
    seq_of,
)

ENUMERATED: Type = univ.Enumerated()
ILLString = choice(GeneralString=TEXT, EDIFACTString=VISIBLE)


def _strings(**tags: int) -> dict[str, Optional]:
    return {name: opt(number, ILLString) for name, number in tags.items()}


_Name = choice(name_of_person=at(0, ILLString), name_of_institution=at(1, ILLString))
SystemId = seq(
    person_or_institution_symbol=opt(
        0, choice(person_symbol=at(0, ILLString), institution_symbol=at(1, ILLString))
    ),
    name_of_person_or_institution=opt(1, _Name),
)
TransactionId = seq(
    initial_requester_id=opt(0, SystemId),
    transaction_group_qualifier=at(1, ILLString),
    transaction_qualifier=at(2, ILLString),
    sub_transaction_qualifier=opt(3, ILLString),
)
ServiceDateTime = seq(date_time_of_this_service=at(0, seq(date=at(0, VISIBLE), time=opt(1, VISIBLE))))
PostalAddress = seq(
    name_of_person_or_institution=opt(0, _Name),
    **_strings(
        extended_postal_delivery_address=1,
        street_and_number=2,
        post_office_box=3,
        city=4,
        region=5,
        country=6,
        postal_code=7,
    ),
)
DeliveryAddress = seq(
    postal_address=opt(0, PostalAddress),
    electronic_address=opt(1, seq(**_strings(telecom_service_identifier=0, telecom_service_address=1))),
)
RequesterOptionalMessages = seq(
    can_send_RECEIVED=at(0, BOOLEAN),
    can_send_RETURNED=at(1, BOOLEAN),
    requester_SHIPPED=at(2, ENUMERATED),
    requester_CHECKED_IN=at(3, ENUMERATED),
)
SearchType = seq(need_before_date=opt(1, VISIBLE), expiry_flag=opt(2, ENUMERATED))
ClientId = seq(**_strings(client_name=0, client_status=1, client_identifier=2))
ItemId = seq(
    item_type=opt(0, ENUMERATED),
    **_strings(
        call_number=2,
        author=3,
        title=4,
        sub_title=5,
        sponsoring_body=6,
        place_of_publication=7,
        publisher=8,
        series_title_number=9,
        volume_issue=10,
        edition=11,
        publication_date=12,
        publication_date_of_component=13,
        author_of_article=14,
        title_of_article=15,
        pagination=16,
        iSBN=18,
        iSSN=19,
        additional_no_letters=21,
        verification_reference_source=22,
    ),
)


def _request(needed: Type) -> Type:
    """`needed` is `at` or `opt`, for the components that only an ItemRequest may leave out."""
    return seq(
        protocol_version_num=at(0, INTEGER),
        transaction_id=needed(1, TransactionId),
        service_date_time=needed(2, ServiceDateTime),
        requester_id=opt(3, SystemId),
        responder_id=opt(4, SystemId),
        transaction_type=opt(5, ENUMERATED),
        delivery_address=opt(6, DeliveryAddress),
        iLL_service_type=needed(9, seq_of(ENUMERATED)),
        requester_optional_messages=needed(11, RequesterOptionalMessages),
        search_type=opt(12, SearchType),
        place_on_hold=opt(14, ENUMERATED),
        client_id=opt(15, ClientId),
        item_id=needed(16, ItemId),
        retry_flag=opt(21, BOOLEAN),
        forward_flag=opt(22, BOOLEAN),
        requester_note=opt(46, ILLString),
    )


ILLRequest = _request(at).subtype(explicitTag=tag.Tag(tag.tagClassApplication, tag.tagFormatConstructed, 1))
ItemRequest = _request(opt)
# Both go under the one identifier.
Request = choice(illRequest=ILLRequest, itemRequest=ItemRequest)
