"""A Django application changes only its index, by the recipe in docs/clients.md."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import django
import pytest
from django.conf import settings
from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.operations import CreateExtension
from django.contrib.postgres.search import SearchQuery, SearchRank, SearchVector, SearchVectorField
from django.db import connection, migrations, models, transaction
from django.db.migrations.state import ProjectState
from django.db.models import Avg, Count, Q
from manual import ROOT, definitions

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql"}},
    INSTALLED_APPS=["django.contrib.postgres"],
    TIME_ZONE="UTC",
)
django.setup()

recipe = definitions(ROOT / "docs/clients.md", "Django")

START = datetime(2024, 1, 1, tzinfo=UTC)
ANIMALS = ["foxes", "dogs", "cats", "owls", "hares", "newts", "moles"]
TRAITS = ["lazy", "quick", "brown", "shy", "old"]


class Application:
    def __init__(self):
        self.state = ProjectState()

    def migrate(self, *operations):
        migration = migrations.Migration("change", "news")
        migration.operations = operations
        with connection.schema_editor() as editor:
            self.state = migration.apply(self.state, editor)

    @property
    def articles(self):
        return self.state.apps.get_model("news", "Article").objects

    def replace_index(self, index):
        self.migrate(
            CreateExtension("inverted"),
            migrations.RemoveIndex("Article", "article_search"),
            migrations.AddIndex("Article", index),
        )
        execute("ANALYZE news_article")


def execute(statement, parameters=None):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return "\n".join(line for (line,) in cursor) if cursor.description else None


@pytest.fixture(params=[False, True], ids=["client-side", "server-side"])
def app(conn, request):
    """The application as it is with GIN, under either way of binding parameters."""
    conn.execute("DROP EXTENSION inverted")
    connection.settings_dict.update(
        NAME=conn.info.dbname, OPTIONS={"server_side_binding": request.param}
    )
    app = Application()
    fields = {
        "id": models.BigAutoField(primary_key=True),
        "body": models.TextField(),
        "search": SearchVectorField(null=True),
        "price": models.DecimalField(max_digits=8, decimal_places=2),
        "published": models.DateTimeField(),
        "section": models.CharField(max_length=10),
    }
    app.migrate(
        migrations.CreateModel("Article", list(fields.items())),
        migrations.AddIndex("Article", GinIndex(fields=["search"], name="article_search")),
    )
    app.articles.bulk_create(
        app.articles.model(
            body=f"The {TRAITS[n % 5]} {ANIMALS[n % 7]} met {ANIMALS[n % 11 % 7]}"
            + " again" * (n % 4),
            price=Decimal(n * 37 % 1000) / 4,
            published=START + timedelta(hours=n),
            section=f"s{n % 3}",
        )
        for n in range(3000)
    )
    app.articles.update(search=SearchVector("body", config="english"))
    execute("VACUUM ANALYZE news_article")
    yield app
    connection.close()


def observe(view):
    """What a function that makes one query returns, and the plan of that query."""
    queries = []

    def capture(run, statement, parameters, *rest):
        queries.append((statement, parameters))
        return run(statement, parameters, *rest)

    with connection.execute_wrapper(capture):
        result = view()
    ((statement, parameters),) = queries
    return result, execute(f"EXPLAIN (COSTS OFF) {statement}", parameters)


def check(view, *lines):
    """The view uses the custom scan for every condition, and agrees with a sequential scan."""
    with transaction.atomic():
        execute("SET LOCAL inverted.enable_custom_scan = off")
        execute("SET LOCAL enable_bitmapscan = off")
        execute("SET LOCAL enable_indexscan = off")
        expected, plan = observe(view)
    assert "Seq Scan" in plan
    result, plan = observe(view)
    for line in ("Custom Scan (Inverted Scan)", *lines):
        assert line in plan
    assert "Filter" not in plan
    assert result == expected
    assert result
    return result


def search(text, kind="plain"):
    return SearchQuery(text, config="english", search_type=kind)


def ids(articles):
    return sorted(article.id for article in articles.all())


def test_only_the_index_changes(app):
    week = (START + timedelta(days=30), START + timedelta(days=37))
    conditions = [
        Q(search=search("lazy dog"), price__range=(10, Decimal("99.75"))),
        Q(search=search("quick fox", "phrase"), published__gte=week[0], price__lt=200),
        Q(search=search('"shy owl" or newt -old', "websearch"), published__range=week),
        Q(search=search("mol:* & !brown", "raw"), published__year=2024, price__gt=240),
        Q(search=(search("cat") | search("hare")) & ~search("lazy"), price__in=[1, 2.5, 3]),
        Q(search=SearchQuery("owl")) & (Q(price__lte=5) | ~Q(published__gt=START)),
    ]
    before = [observe(lambda q=q: ids(app.articles.filter(q))) for q in conditions]
    assert "Bitmap Index Scan on article_search" in before[0][1]

    app.replace_index(
        recipe.InvertedIndex(fields=["search", "price", "published"], name="article_search")
    )
    for condition, (rows, _) in zip(conditions, before, strict=True):
        found = app.articles.filter(condition)
        assert check(lambda found=found: ids(found)) == rows
        assert check(found.count, "Aggregates: count(*)") == len(rows)

    found = app.articles.filter(search=search("dog"), price__gte=20)
    assert "Custom Scan (Inverted Scan)" in found.explain()
    check(lambda: [a.id for a in found.order_by("-published")[10:20]], "Order By: published DESC")
    rank = SearchRank(models.F("search"), search("dog"))
    check(lambda: [a.id for a in found.annotate(rank=rank).order_by("-rank", "id")[:10]])
    check(lambda: [a.score for a in recipe.best(found, search("dog"))], "Order By: inverted_score")

    # Writes go through the index too.
    found.filter(price__lt=100).delete()
    found.filter(price__gt=200).update(
        search=SearchVector(models.Value("wolves"), config="english")
    )
    check(lambda: ids(app.articles.filter(search=search("wolf") | search("lazy dog"))))


def test_expression_include_and_condition(app):
    vector = SearchVector("body", config="english")
    app.replace_index(
        recipe.InvertedIndex(
            vector, "section", include=["price"], condition=Q(price__gt=0), name="article_search"
        )
    )
    query = search("lazy dog")
    found = app.articles.alias(text=vector).filter(text=query, price__range=(5, 200))
    check(lambda: ids(found))
    facets = found.values("section").annotate(n=Count("*"), mean=Avg("price")).order_by("section")
    check(lambda: list(facets.all()), "Group Key")
    best = found.annotate(score=recipe.Score(vector, query)).order_by("-score", "id")
    check(lambda: [(a.id, a.score) for a in best[:5]], "Order By: inverted_score")
