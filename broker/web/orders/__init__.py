"""Pages for requests, saved searches and alerts, the staff's desk and lenders' answers."""

from starlette.routing import Route

from broker.web.orders import desk, lender, overrides, reader, request_form, saved

_BOTH = ["GET", "POST"]

routes = [
    Route("/request", request_form.request_item, methods=_BOTH),
    Route("/request/{id:path}", request_form.request_item, methods=_BOTH),
    Route("/orders", reader.own_orders),
    Route("/orders/{reference}", reader.own_order, methods=_BOTH),
    Route("/orders/{reference}/copy", reader.download, methods=["POST"]),
    Route("/orders/{reference}/cancel", reader.cancel, methods=["POST"]),
    Route("/saved", saved.listing),
    Route("/saved/new", saved.new, methods=_BOTH),
    Route("/saved/{reference}", saved.change, methods=["POST"]),
    Route("/staff/orders", desk.listing),
    Route("/staff/orders/{reference}", desk.order, methods=_BOTH),
    Route("/staff/orders/{reference}/slip", desk.slip),
    Route("/staff/lending", desk.lending),
    Route("/lend/{reference}/{number}/{key}", lender.page, methods=_BOTH),
    Route("/lend/{reference}/{number}/{key}/copy", lender.upload, methods=["POST"]),
    Route("/lend/{reference}/{number}/{key}/slip", lender.slip),
    Route("/iso18626", lender.iso18626, methods=["POST"]),
    Route("/staff/overrides", overrides.listing, methods=_BOTH),
    Route("/staff/mail", desk.mail, methods=_BOTH),
]
