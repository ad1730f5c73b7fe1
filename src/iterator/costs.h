/*
 * costs.h
 *		What the steps of a search take, in nanoseconds, for choosing between strategies.
 *
 * They are kept here, in one place, because iterators make a few such choices too.
 *
 * Only the ratios matter.  They were fitted to the range sweep of the benchmark, whose forced
 * strategies give the slopes, and to profiles of the count queries; see docs/performance.md.
 */
#ifndef INV_COSTS_H
#define INV_COSTS_H

/* Finding and pinning a page, with the cache misses that go with it */
#define INV_COST_PAGE 150.0

/*
 * The cost of a posting: stepping to it, setting its bit in a window from a list of gaps, and
 * setting its bit from a block that is stored as a bitset
 */
#define INV_COST_STEP 8.0
#define INV_COST_GAP 1.5
#define INV_COST_BITSET_POSTING 0.25

/* Advancing a term to a document some way ahead */
#define INV_COST_SEEK 30.0

/* One unit of match_cost, which is about one position read */
#define INV_COST_POSITION 8.0

/* A dictionary entry: examining it, and starting on its postings */
#define INV_COST_TERM 30.0
#define INV_COST_TERM_POSTINGS 50.0

/* Collecting a document into a bitset or a sorted array, and a word of that bitset */
#define INV_COST_COLLECT 1.3
#define INV_COST_COLLECT_SORTED 8.0
#define INV_COST_BITSET_WORD 0.4

/* Bitsets and columns take this much longer in a segment too large for the processor's caches. */
#define INV_CACHED_DOCS 4e6
#define INV_UNCACHED_FACTOR 1.7

static inline double
inv_memory_factor(double ndocs)
{
	return ndocs > INV_CACHED_DOCS ? INV_UNCACHED_FACTOR : 1;
}

/* Finding both ends of an interval in the points */
#define INV_COST_INTERVAL 600.0

/* A column: one value, and a vector comparison over a whole block */
#define INV_COST_VALUE 10.0
#define INV_COST_BLOCK_SCAN 1000.0

/* One value of a batch whose documents are close together */
#define INV_COST_SIEVED_VALUE 3.0

/* Testing a point against a circle or a cap */
#define INV_COST_DISTANCE 40.0

/* A heap row in shared buffers, and a tsvector that has to be put together from TOAST */
#define INV_COST_HEAP_FETCH 600.0
#define INV_COST_DETOAST 10000.0

/* A tsvector takes about this much for each position. */
#define INV_BYTES_PER_POSITION 12

/*
 * Windows pay off when the lead has one document in this many.  Lucene switches at 32.  We switch
 * sooner, because our steps are indirect calls that nothing inlines, while our windows cost no more
 * than Lucene's.
 */
#define INV_DENSE_RATIO 256
#define INV_DENSE_MIN_DOCS 128

/* A set of documents is a sorted array up to one document in this many, and then a bitset. */
#define INV_SPARSE_RATIO 384

/* An OR of more plain terms than this is collected into one set instead of merged. */
#define INV_MAX_MERGED_TERMS 16

#endif
