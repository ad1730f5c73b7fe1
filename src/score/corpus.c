/*
 * corpus.c
 *		Counting documents and terms over the segments, pending rows and partitions of an index.
 *
 * A query that is pruned to one partition must not pay for locks on the others.  So each is locked
 * only while it is counted, and one that another session has locked exclusively, as for TRUNCATE,
 * is left out.  Deleted rows count until a merge drops them.  The rows of a chunk that TimescaleDB
 * has compressed are in no index, so they are read from the table.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "query/match.h"
#include "score/corpus.h"
#include "score/index_family.h"
#include "score/scoring.h"
#include "score/timescale.h"
#include "segment/options.h"
#include "segment/row.h"
#include "storage/view.h"

/* One index of the corpus, such as a partition's, as the first count found it. */
typedef struct Part
{
	InvIndexColumn key;
	uint64 incarnation;
	int nsegments;
	const InvViewSegment *segments;
	List *pending;		/* the vectors that are not empty */
	bool is_compressed; /* by TimescaleDB, so the table is read instead of the index */
} Part;

typedef struct TermCount
{
	InvTerm term;
	int64 doc_freq;
	uint32 hash;
	char status;
} TermCount;

#define SH_PREFIX term_counts
#define SH_ELEMENT_TYPE TermCount
#define SH_KEY_TYPE InvTerm
#define SH_KEY term
#define SH_HASH_KEY(table, key) hash_bytes((const unsigned char *) (key).data, (key).length)
#define SH_EQUAL(table, a, b) (inv_term_compare(a, b) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct Tally
{
	InvMatchNode node;
	bool keeps_terms;
	int64 doc_freq;
	term_counts_hash *terms; /* of an expansion; made on first use */
} Tally;

typedef struct Counter
{
	InvCorpus *corpus;
	MemoryContext context;
	int ntallies;
	Tally *tallies;
	int64 ndocs;
	int64 label_totals[INV_NUM_LABELS];
	List *parts; /* those that could be counted */

	/* The part that is being counted */
	Part *part;
	const InvSchema *schema;
	bool is_last;
} Counter;

/*
 * Adds to the count of one term of an expansion.  If final is set, no later segment will add to it,
 * so a new term need not be remembered.
 */
static void
count_expanded_term(Counter *counter, Tally *tally, InvTerm term, int64 doc_freq, bool final)
{
	TermCount *entry = tally->terms != NULL ? term_counts_lookup(tally->terms, term) : NULL;
	bool found;

	if (entry == NULL && (!final || tally->keeps_terms))
	{
		if (tally->terms == NULL)
			tally->terms = term_counts_create(counter->context, 16, NULL);
		term.data =
			memcpy(MemoryContextAlloc(counter->context, term.length), term.data, term.length);
		entry = term_counts_insert(tally->terms, term, &found);
		entry->doc_freq = 0;
	}
	if (entry != NULL)
		doc_freq = entry->doc_freq += doc_freq;
	tally->doc_freq = Max(tally->doc_freq, doc_freq);
}

static void
count_vector(TSVector vector, void *argument)
{
	Counter *counter = argument;

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < counter->ntallies; i++)
	{
		Tally *tally = &counter->tallies[i];
		const WordEntry *entry = NULL;

		if (tally->node.pattern == NULL)
			tally->doc_freq += inv_node_next_entry(&tally->node, vector, NULL) != NULL;
		else
			while ((entry = inv_node_next_entry(&tally->node, vector, entry)) != NULL)
				count_expanded_term(counter, tally, inv_vector_lexeme(vector, entry), 1, false);
	}
	if (!counter->corpus->counted)
	{
		uint32 counts[INV_NUM_LABELS] = {0};

		inv_vector_count_labels(vector, counts);
		counter->ndocs++;
		for (int label = 0; label < INV_NUM_LABELS; label++)
			counter->label_totals[label] += counts[label];
	}
}

/*
 * Only the most common term counts, unless the terms are kept.  So in the final segment, those that
 * could not overtake it are passed over.
 */
static void
count_expansion(Counter *counter, Tally *tally, InvDictionary *dictionary, bool final)
{
	InvPattern *pattern = tally->node.pattern;
	int64 most_elsewhere = tally->doc_freq;

	for (bool first = true; inv_pattern_walk(pattern, dictionary, first, NULL) == INV_WALK_MATCH;
		 first = false)
	{
		count_expanded_term(counter, tally, dictionary->term, dictionary->doc_freq, final);
		if (final && !tally->keeps_terms)
			inv_pattern_pass_rare(pattern, dictionary, tally->doc_freq - most_elsewhere);
	}
}

static void
count_segment(Counter *counter, const InvTermsData *terms, InvDictionaryId id, bool final)
{
	InvDictionary dictionary;

	counter->ndocs += terms->nonempty;
	for (int label = 0; label < INV_NUM_LABELS; label++)
		counter->label_totals[label] += (int64) terms->label_totals[label];

	inv_dictionary_open(&dictionary, terms);
	dictionary.id = id;
	for (int i = 0; i < counter->ntallies; i++)
	{
		Tally *tally = &counter->tallies[i];
		InvTerm text = tally->node.query->text;

		CHECK_FOR_INTERRUPTS();
		if (tally->node.pattern != NULL)
			count_expansion(counter, tally, &dictionary, final);
		else if (inv_dictionary_seek(&dictionary, text) &&
				 inv_term_compare(dictionary.term, text) == 0)
			tally->doc_freq += dictionary.doc_freq;
	}
	inv_dictionary_close(&dictionary);
}

/* The result points into the view. */
static Part
describe_view(const InvView *view, const InvSchema *schema, int column)
{
	Part part = {.key = {RelationGetRelid(view->index), column},
				 .incarnation = view->incarnation,
				 .nsegments = view->nsegments,
				 .segments = view->segments};
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];

	for (int i = 0; i < view->npending; i++)
	{
		inv_row_decode(schema, view->pending[i].data, view->pending[i].size, values, isnull);
		if (!isnull[column] && ((TSVector) DatumGetPointer(values[column]))->size > 0)
			part.pending = lappend(part.pending, DatumGetPointer(values[column]));
	}
	return part;
}

static const InvViewSegment *
find_segment(const InvView *view, uint64 id)
{
	for (int i = 0; i < view->nsegments; i++)
		if (view->segments[i].id == id)
			return &view->segments[i];
	return NULL;
}

static bool
is_still_there(const Part *part, const InvView *view)
{
	for (int i = 0; i < part->nsegments; i++)
		if (find_segment(view, part->segments[i].id) == NULL)
			return false;
	return part->incarnation == view->incarnation;
}

/* The largest segment is counted last, since the last one's terms need not be remembered. */
static void
count_segments(Counter *counter, const Part *part, InvView *view)
{
	int largest = 0;
	ListCell *cell;

	foreach(cell, part->pending)
		count_vector(lfirst(cell), counter);
	for (int i = 1; i < part->nsegments; i++)
		if (part->segments[i].ndocs > part->segments[largest].ndocs)
			largest = i;
	for (int i = 1; i <= part->nsegments; i++)
	{
		const InvViewSegment *entry =
			find_segment(view, part->segments[(largest + i) % part->nsegments].id);
		InvSegment *segment =
			inv_segment_open(inv_view_blob(view, entry), counter->schema, entry->ndocs);

		count_segment(counter, &inv_segment_field(segment, part->key.column)->terms,
					  (InvDictionaryId){view->incarnation, entry->id, part->key.column, true},
					  counter->is_last && i == part->nsegments);
	}
}

static void
check_readable(Relation index)
{
	if (RELATION_IS_OTHER_TEMP(index))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("cannot access temporary indexes of other sessions")));
	if (!RelationIsPermanent(index) && RecoveryInProgress())
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("cannot access temporary or unlogged relations during recovery")));
}

static void
count_view(InvView *view, void *argument)
{
	Counter *counter = argument;
	InvCorpus *corpus = counter->corpus;
	Part counted = *counter->part;

	if (!corpus->counted || !is_still_there(&counted, view))
		counted = describe_view(view, counter->schema, counted.key.column);
	if (!corpus->counted)
		*counter->part = counted;
	MemoryContextSwitchTo(counter->context);
	count_segments(counter, &counted, view);
}

/*
 * Returns false if WAL replay on a standby reused the view's pages, which leaves the counts
 * incomplete.
 */
static bool
count_part(Counter *counter, Part *part, int attempt)
{
	InvCorpus *corpus = counter->corpus;
	Relation index = inv_open_briefly(part->key.index, false);
	bool complete = true;

	if (index == NULL)
		return true;
	if (part->is_compressed)
	{
		counter->parts = lappend(counter->parts, part);
		inv_read_compressed_chunk(index, part->key.column, count_vector, counter);
	}
	else if (index->rd_rel->relkind == RELKIND_INDEX)
	{
		InvView *view;

		check_readable(index);
		counter->part = part;
		counter->schema = inv_schema_get(index);
		if (part->key.column >= counter->schema->ncolumns ||
			counter->schema->columns[part->key.column].kind != INV_COLUMN_TEXT)
			elog(ERROR, "column %d of index %u is no tsvector", part->key.column + 1,
				 part->key.index);
		counter->parts = lappend(counter->parts, part);

		MemoryContextSwitchTo(corpus->counted ? counter->context : corpus->context);
		view = inv_view_open(index);
		complete = inv_view_try(view, count_view, counter, attempt);
		MemoryContextSwitchTo(counter->context);
		inv_view_close(view);
	}
	relation_close(index, AccessShareLock);
	return complete;
}

static List *
indexes_to_count(Relation index, InvScoreSource source)
{
	InvIndexColumn *own = NULL;

	if (OidIsValid(source.partition) && inv_options_statistics(index) == INV_STATISTICS_PARTITION)
		own = inv_index_counterpart(index, source.column, source.partition, true);
	return own != NULL ? list_make1(own) : inv_index_family(index, source.column, false);
}

/* Reads the options, and lists the indexes. */
static void
start_counting(InvCorpus *corpus)
{
	Relation index = index_open(corpus->source.index, AccessShareLock);
	List *members = indexes_to_count(index, corpus->source);
	Oid table = OidIsValid(corpus->source.partition) && list_length(members) == 1
					? corpus->source.partition
					: index->rd_index->indrelid;
	List *compressed = inv_compressed_chunks(table);
	MemoryContext caller = MemoryContextSwitchTo(corpus->context);
	ListCell *cell;

	inv_options_bm25(index, &corpus->bm25.k1, &corpus->bm25.b, corpus->bm25.weights);
	index_close(index, NoLock);

	corpus->parts = NIL;
	foreach(cell, members)
	{
		Part *part = palloc0(sizeof(Part));

		part->key = *(InvIndexColumn *) lfirst(cell);
		part->is_compressed = compressed != NIL &&
							  list_member_oid(compressed, IndexGetRelation(part->key.index, true));
		corpus->parts = lappend(corpus->parts, part);
	}
	MemoryContextSwitchTo(caller);
}

static void
finish_counting(InvCorpus *corpus, const Counter *counter)
{
	MemoryContext caller = MemoryContextSwitchTo(corpus->context);

	corpus->parts = list_copy(counter->parts);
	MemoryContextSwitchTo(caller);
	memcpy(corpus->label_totals, counter->label_totals, sizeof(corpus->label_totals));
	inv_scoring_set_totals(&corpus->bm25, counter->ndocs, counter->label_totals);
	corpus->counted = true;
}

static void
add_lexeme(InvFrequency *frequency, InvTerm text, int64 doc_freq)
{
	InvLexemeCount *lexeme = palloc(sizeof(InvLexemeCount) + text.length);

	*lexeme = (InvLexemeCount){{memcpy(lexeme + 1, text.data, text.length), text.length},
							   Min(doc_freq, frequency->doc_freq)};
	frequency->lexemes = lappend(frequency->lexemes, lexeme);
}

/*
 * A count taken after a merge can exceed the number of documents that the first count found, so it
 * is clamped to that.
 */
static void
report_tally(const InvCorpus *corpus, const Tally *tally, InvFrequency *frequency)
{
	term_counts_iterator iterator;
	TermCount *entry;

	frequency->doc_freq = Min(tally->doc_freq, (int64) corpus->bm25.ndocs);
	if (!frequency->with_lexemes || frequency->doc_freq == 0)
		return;
	if (tally->terms == NULL)
	{
		add_lexeme(frequency, frequency->query.text, frequency->doc_freq);
		return;
	}
	term_counts_start_iterate(tally->terms, &iterator);
	while ((entry = term_counts_iterate(tally->terms, &iterator)) != NULL)
		add_lexeme(frequency, entry->term, entry->doc_freq);
}

static bool
try_counting(InvCorpus *corpus, List *frequencies, int attempt)
{
	Counter counter = {.corpus = corpus,
					   .context = AllocSetContextCreate(CurrentMemoryContext, "inverted corpus",
														ALLOCSET_DEFAULT_SIZES),
					   .ntallies = list_length(frequencies)};
	MemoryContext caller = MemoryContextSwitchTo(counter.context);
	bool complete = true;

	counter.tallies = palloc0(counter.ntallies * sizeof(Tally));
	for (int i = 0; i < counter.ntallies; i++)
	{
		InvFrequency *frequency = list_nth(frequencies, i);
		InvMatchNode *node = &counter.tallies[i].node;

		counter.tallies[i].keeps_terms = frequency->with_lexemes;
		node->query = &frequency->query;
		if (inv_query_is_expansion(node->query))
			node->pattern = inv_pattern_compile(node->query);
	}

	if (!corpus->counted)
		start_counting(corpus);
	for (int i = 0; complete && i < list_length(corpus->parts); i++)
	{
		counter.is_last = i == list_length(corpus->parts) - 1;
		complete = count_part(&counter, list_nth(corpus->parts, i), attempt);
	}
	if (complete && !corpus->counted)
		finish_counting(corpus, &counter);

	MemoryContextSwitchTo(caller);
	for (int i = 0; complete && i < counter.ntallies; i++)
		report_tally(corpus, &counter.tallies[i], list_nth(frequencies, i));
	MemoryContextDelete(counter.context);
	return complete;
}

void
inv_corpus_count(InvCorpus *corpus, List *frequencies)
{
	for (int attempt = 1; !try_counting(corpus, frequencies, attempt); attempt++)
		CHECK_FOR_INTERRUPTS();
}
