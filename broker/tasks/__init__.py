"""Orders, saved searches, alerts, exports, updates and the usage ledger, behind every front.

Private: programs use the names that `broker` itself exports. Fronts import `model` and reach the rest as
`service.tasks`, so that the database libraries are loaded only by those who need them.
"""
