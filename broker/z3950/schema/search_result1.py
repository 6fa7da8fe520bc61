"""UserInfoFormat-searchResult-1."""

from broker.z3950.schema.build import BOOLEAN, INTEGER, NAME, NULL, TEXT, at, choice, opt, seq, seq_of
from broker.z3950.schema.common import DatabaseName, IntUnit, Query, Term

QueryExpression = choice(term=at(1, seq(queryTerm=at(1, Term), termComment=opt(2, TEXT))), query=at(2, Query))
ResultsByDB = seq_of(
    seq(
        databases=at(1, choice(all=at(1, NULL), list=at(2, seq_of(DatabaseName)))),
        count=opt(2, INTEGER),
        resultSetName=opt(3, NAME),
    )
)
SearchInfoReport = seq_of(
    seq(
        subqueryId=opt(1, TEXT),
        fullQuery=at(2, BOOLEAN),
        subqueryExpression=opt(3, QueryExpression),
        subqueryInterpretation=opt(4, QueryExpression),
        subqueryRecommendation=opt(5, QueryExpression),
        subqueryCount=opt(6, INTEGER),
        subqueryWeight=opt(7, IntUnit),
        resultsByDB=opt(8, ResultsByDB),
    )
)
