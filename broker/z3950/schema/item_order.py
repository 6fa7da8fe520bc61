"""ESFormat-ItemOrder."""

from broker.z3950.schema.build import (
    EXTERNAL,
    INTEGER,
    NAME,
    NULL,
    TEXT,
    Optional,
    at,
    choice,
    explicit,
    opt,
    seq,
)
from broker.z3950.schema.task_package import parameters

CreditCardInfo = seq(nameOnCard=at(1, TEXT), expirationDate=at(2, TEXT), cardNumber=at(3, TEXT))
_PaymentMethod = choice(
    billInvoice=at(0, NULL),
    prepay=at(1, NULL),
    depositAccount=at(2, NULL),
    creditCard=at(3, CreditCardInfo),
    cardInfoPreviouslySupplied=at(4, NULL),
    privateKnown=at(5, NULL),
    privateNotKnown=at(6, EXTERNAL),
)
OriginPartToKeep = seq(
    supplDescription=opt(1, EXTERNAL),
    contact=opt(2, seq(name=opt(1, TEXT), phone=opt(2, TEXT), email=opt(3, TEXT))),
    addlBilling=opt(
        3,
        seq(
            paymentMethod=at(1, _PaymentMethod), customerReference=opt(2, TEXT), customerPONumber=opt(3, TEXT)
        ),
    ),
)
OriginPartNotToKeep = seq(
    resultSetItem=opt(1, seq(resultSetId=at(1, NAME), item=at(2, INTEGER))), itemRequest=opt(2, EXTERNAL)
)
TargetPart = seq(
    itemRequest=opt(1, EXTERNAL), statusOrErrorReport=opt(2, EXTERNAL), auxiliaryStatus=opt(3, INTEGER)
)
ItemOrder = parameters(
    Optional(explicit(1, OriginPartToKeep)), explicit(2, OriginPartNotToKeep), explicit(2, TargetPart)
)
