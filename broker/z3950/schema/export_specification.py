"""ESFormat-ExportSpecification."""

from broker.z3950.schema.apdu import CompSpec
from broker.z3950.schema.build import NULL, TEXT, at, choice, explicit, opt, seq
from broker.z3950.schema.task_package import parameters

Destination = choice(
    phoneNumber=at(1, TEXT),
    faxNumber=at(2, TEXT),
    x400address=at(3, TEXT),
    emailAddress=at(4, TEXT),
    pagerNumber=at(5, TEXT),
    ftpAddress=at(6, TEXT),
    ftamAddress=at(7, TEXT),
    printerAddress=at(8, TEXT),
    other=at(100, seq(vehicle=opt(1, TEXT), destination=at(2, TEXT))),
)
OriginPartToKeep = seq(composition=at(1, CompSpec), exportDestination=at(2, Destination))
ExportSpecification = parameters(explicit(1, OriginPartToKeep), at(2, NULL), at(2, NULL))
