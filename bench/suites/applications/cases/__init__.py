"""The kinds of application.

Each re-creates the shape of a search that open-source software sends: its joins, filters, ranking
and indexes.  The schemas are cut down and the rows generated, so none is the application itself.
"""

from bench.suites.applications.cases import (
    chat,
    feed_reader,
    forum,
    frameworks,
    issue_tracker,
    services,
    trigrams,
    wiki,
)

CASES = {
    case.name: case
    for case in (
        forum.FORUM,
        issue_tracker.ISSUE_TRACKER,
        chat.TEAM_CHAT,
        chat.FEDERATED_CHAT,
        feed_reader.FEED_READER,
        wiki.WIKI,
        frameworks.SEARCH_SCOPE,
        frameworks.BLOG,
        frameworks.EXPRESSION,
        services.DATA_PORTAL,
        services.HYBRID_SEARCH,
        services.ROW_SECURITY,
        services.STORED_FUNCTION,
        wiki.LONG_WIKI,
        trigrams.HELP_DESK,
        trigrams.VIDEO_SITE,
    )
}
