/*
 * postings_writer.c
 *		Writing postings, in the format that postings.h draws.
 *
 * A full block is held back until the next posting arrives, since a term that ends with its first
 * block is laid out differently.
 */
#include "postgres.h"

#include "segment/postings.h"
#include "segment/postings_writer.h"

#define MAX_DOCS_PIECE (1 + INV_BLOCK_SIZE * sizeof(InvDoc))
#define MAX_FREQS_PIECE (1 + INV_BLOCK_SIZE * sizeof(uint16))
#define MAX_BLOCK_POSITIONS (INV_BLOCK_SIZE * MAXNUMPOS)
#define MAX_POSITIONS_PIECE (1 + MAX_BLOCK_POSITIONS * sizeof(WordEntryPos))

typedef struct Block
{
	int count;
	int npositions;
	InvDoc start; /* after the previous block's last */
	InvDoc docs[INV_BLOCK_SIZE];
	uint32 freqs[INV_BLOCK_SIZE];
	uint32 positions[MAX_BLOCK_POSITIONS];
} Block;

typedef struct Group
{
	int nblocks;
	InvImpactSet impact_set;
	InvDoc lasts[INV_GROUP_BLOCKS];
	uint16 docs_ends[INV_GROUP_BLOCKS];
	InvImpacts impacts[INV_GROUP_BLOCKS];
	uint32 positions_ends[INV_GROUP_BLOCKS];
	uint16 freqs_ends[INV_GROUP_BLOCKS];
	uint8 docs[INV_GROUP_BLOCKS * MAX_DOCS_PIECE];
	InvDoc start;
	bool all_dense;
	uint64 words[INV_GROUP_BLOCKS * INV_BITSET_MAX_WORDS]; /* while all_dense */
	uint8 freqs[INV_GROUP_BLOCKS * MAX_FREQS_PIECE];
} Group;

struct InvPostingsWriter
{
	InvSpool **sections;
	const uint8 *length_codes;
	uint16 *term_counts;
	InvDictionaryWriter *dictionary;

	InvTermInfo info;
	InvGroupEntry *entries;
	Size nentries;
	Size entries_size;

	Block block;
	Group group;
	uint8 pieces[MAX_DOCS_PIECE + MAX_FREQS_PIECE + MAX_POSITIONS_PIECE];
};

static void
begin_term(InvPostingsWriter *writer)
{
	writer->info.doc_freq = 0;
	writer->info.total_freq = 0;
	writer->info.flags = 0;
	writer->nentries = 0;
	writer->block.count = 0;
	writer->block.npositions = 0;
	writer->block.start = 0;
}

InvPostingsWriter *
inv_postings_writer_create(InvSpool **sections, const uint8 *length_codes, uint16 *term_counts)
{
	InvPostingsWriter *writer = palloc(sizeof(InvPostingsWriter));

	writer->sections = sections;
	writer->length_codes = length_codes;
	writer->term_counts = term_counts;
	writer->dictionary = inv_dictionary_writer_create(sections);
	writer->entries_size = 16;
	writer->entries = palloc(writer->entries_size * sizeof(InvGroupEntry));
	writer->group.nblocks = 0;
	writer->group.impact_set.nfreqs = 0;
	begin_term(writer);
	return writer;
}

/* Writes a piece of packed values, and returns its size. */
static Size
put_packed(const uint32 *values, int count, uint8 flag, uint8 *out)
{
	uint32 all = 0;
	int width;

	for (int i = 0; i < count; i++)
		all |= values[i];
	width = inv_packed_width(all);
	out[0] = width | flag;
	inv_pack32(values, count, width, out + 1);
	return 1 + inv_packed_size(count, width);
}

static inline uint32
block_span(const Block *block)
{
	return block->docs[block->count - 1] + 1 - block->start;
}

static inline bool
is_dense(const Block *block)
{
	return block_span(block) <= block->count * INV_BITSET_SPARSENESS;
}

/*
 * Adds the block to a bitset that starts with the word of document base, and holds the documents
 * before the block.  Returns the size of that bitset.
 */
static Size
add_to_bitset(const Block *block, InvDoc base, uint64 *words)
{
	Size filled = block->start == base ? 0 : (block->start - 1) / 64 - base / 64 + 1;
	Size nwords = block->docs[block->count - 1] / 64 - base / 64 + 1;

	memset(words + filled, 0, (nwords - filled) * sizeof(uint64));
	for (int i = 0; i < block->count; i++)
		inv_bit_set(words, block->docs[i] - base / 64 * 64);
	return nwords * sizeof(uint64);
}

static Size
put_docs(const Block *block, bool allow_bitset, uint8 *out)
{
	uint32 gaps[INV_BLOCK_SIZE];

	if (allow_bitset && is_dense(block) && block_span(block) > block->count)
	{
		uint64 words[INV_BITSET_MAX_WORDS];
		Size size = add_to_bitset(block, block->start, words);

		out[0] = INV_DOCS_BITSET;
		memcpy(out + 1, words, size);
		return 1 + size;
	}

	gaps[0] = block->docs[0] - block->start;
	for (int i = 1; i < block->count; i++)
		gaps[i] = block->docs[i] - block->docs[i - 1] - 1;
	return put_packed(gaps, block->count, 0, out);
}

/* This and put_positions() leave the block's values in their stored form. */
static Size
put_freqs(Block *block, uint8 *out)
{
	for (int i = 0; i < block->count; i++)
		if (block->freqs[i] == 0)
			return put_packed(block->freqs, block->count, INV_FREQS_STRIPPED, out);
	for (int i = 0; i < block->count; i++)
		block->freqs[i]--;
	return put_packed(block->freqs, block->count, 0, out);
}

static Size
put_positions(Block *block, uint8 *flags, uint8 *out)
{
	uint32 *positions = block->positions;
	uint8 labels = 0;

	for (int i = 0; i < block->npositions; i++)
		labels |= 1 << WEP_GETWEIGHT(positions[i]);
	*flags |= labels;
	if (labels <= 1)
		return put_packed(positions, block->npositions, 0, out);

	for (int i = 0; i < block->npositions; i++)
		positions[i] = WEP_GETPOS(positions[i]) << 2 | WEP_GETWEIGHT(positions[i]);
	return put_packed(positions, block->npositions, INV_POSITIONS_LABELLED, out);
}

static void
flush_group(InvPostingsWriter *writer)
{
	Group *group = &writer->group;
	InvSpool *docs = writer->sections[INV_TERMS_DOCS];
	InvSpool *freqs = writer->sections[INV_TERMS_FREQS];
	int nblocks = group->nblocks;
	InvGroupEntry *entry;

	if (writer->nentries == writer->entries_size)
	{
		writer->entries_size *= 2;
		writer->entries = repalloc(writer->entries, writer->entries_size * sizeof(InvGroupEntry));
	}
	entry = &writer->entries[writer->nentries++];
	entry->last = group->lasts[nblocks - 1];
	inv_impacts_reduce(&group->impact_set, &entry->impacts);
	entry->docs_offset = inv_spool_size(docs) - writer->info.docs_offset;
	entry->freqs_offset = inv_spool_size(freqs) - writer->info.freqs_offset;
	entry->positions_offset = inv_spool_size(writer->sections[INV_TERMS_POSITIONS]) -
							  group->positions_ends[nblocks - 1] - writer->info.positions_offset;

	inv_spool_append(docs, group->lasts, nblocks * sizeof(InvDoc));
	if (group->all_dense)
	{
		entry->docs_offset |= INV_GROUP_BITSET;
		inv_spool_append(docs, group->words,
						 (entry->last / 64 - group->start / 64 + 1) * sizeof(uint64));
	}
	else
	{
		inv_spool_append(docs, group->docs_ends, nblocks * sizeof(uint16));
		inv_spool_append(docs, group->docs, group->docs_ends[nblocks - 1]);
	}

	inv_spool_append(freqs, group->impacts, nblocks * sizeof(InvImpacts));
	inv_spool_append(freqs, group->positions_ends, nblocks * sizeof(uint32));
	inv_spool_append(freqs, group->freqs_ends, nblocks * sizeof(uint16));
	inv_spool_append(freqs, group->freqs, group->freqs_ends[nblocks - 1]);

	group->nblocks = 0;
	group->impact_set.nfreqs = 0;
}

/* Moves the block of a term that has several into the open group. */
static void
flush_block(InvPostingsWriter *writer)
{
	Block *block = &writer->block;
	Group *group = &writer->group;
	int n = group->nblocks++;
	Size docs_start = n == 0 ? 0 : group->docs_ends[n - 1];
	Size freqs_start = n == 0 ? 0 : group->freqs_ends[n - 1];
	Size positions_size;
	InvImpactSet impact_set;

	if (block->start == 0)
	{
		writer->info.docs_offset = inv_spool_size(writer->sections[INV_TERMS_DOCS]);
		writer->info.freqs_offset = inv_spool_size(writer->sections[INV_TERMS_FREQS]);
		writer->info.positions_offset = inv_spool_size(writer->sections[INV_TERMS_POSITIONS]);
	}

	impact_set.nfreqs = 0;
	for (int i = 0; i < block->count; i++)
		inv_impacts_add(&impact_set, Max(block->freqs[i], 1), writer->length_codes[block->docs[i]]);
	inv_impacts_reduce(&impact_set, &group->impacts[n]);
	inv_impacts_add_all(&group->impact_set, &impact_set);

	if (n == 0)
		group->start = block->start;
	group->all_dense = (n == 0 || group->all_dense) && is_dense(block);
	if (group->all_dense)
		add_to_bitset(block, group->start, group->words);

	group->lasts[n] = block->docs[block->count - 1];
	group->docs_ends[n] = docs_start + put_docs(block, true, group->docs + docs_start);
	group->freqs_ends[n] = freqs_start + put_freqs(block, group->freqs + freqs_start);
	positions_size = put_positions(block, &writer->info.flags, writer->pieces);
	group->positions_ends[n] = (n == 0 ? 0 : group->positions_ends[n - 1]) + positions_size;
	inv_spool_append(writer->sections[INV_TERMS_POSITIONS], writer->pieces, positions_size);

	block->start = group->lasts[n] + 1;
	block->count = 0;
	block->npositions = 0;
	if (group->nblocks == INV_GROUP_BLOCKS)
		flush_group(writer);
}

void
inv_postings_writer_add(InvPostingsWriter *writer, InvDoc doc, const uint16 *positions,
						int npositions)
{
	Block *block = &writer->block;

	if (npositions > MAXNUMPOS)
		elog(ERROR, "lexeme has %d positions, more than a tsvector allows", npositions);
	if (block->count == INV_BLOCK_SIZE)
		flush_block(writer);
	Assert(block->count == 0 ? doc >= block->start : doc > block->docs[block->count - 1]);

	block->docs[block->count] = doc;
	block->freqs[block->count++] = npositions;
	for (int i = 0; i < npositions; i++)
		block->positions[block->npositions + i] = positions[i];
	block->npositions += npositions;

	if (writer->term_counts != NULL)
		writer->term_counts[doc] += writer->term_counts[doc] < INV_MAX_TERM_COUNT;
	writer->info.doc_freq++;
	writer->info.total_freq += Max(npositions, 1);
	if (npositions == 0)
		writer->info.flags |= INV_TERM_STRIPPED;
}

static void
write_single_block(InvPostingsWriter *writer)
{
	InvTermInfo *info = &writer->info;
	Size size = put_docs(&writer->block, false, writer->pieces);

	size += put_freqs(&writer->block, writer->pieces + size);
	size += put_positions(&writer->block, &info->flags, writer->pieces + size);
	info->size = size;
	if (size <= INV_MAX_INLINE_SIZE)
	{
		info->flags |= INV_TERM_INLINE;
		memcpy(info->inline_data, writer->pieces, size);
	}
	else
	{
		info->docs_offset = inv_spool_size(writer->sections[INV_TERMS_DOCS]);
		inv_spool_append(writer->sections[INV_TERMS_DOCS], writer->pieces, size);
	}
}

void
inv_postings_writer_end_term(InvPostingsWriter *writer, InvTerm term)
{
	InvSpool *docs = writer->sections[INV_TERMS_DOCS];

	if (writer->info.doc_freq == 0)
		return;

	if (writer->info.doc_freq <= INV_BLOCK_SIZE)
		write_single_block(writer);
	else
	{
		flush_block(writer);
		if (writer->group.nblocks > 0)
			flush_group(writer);
		writer->info.size = inv_spool_size(docs) - writer->info.docs_offset;
		inv_spool_append(docs, writer->entries, writer->nentries * sizeof(InvGroupEntry));
	}
	inv_dictionary_writer_add(writer->dictionary, term, &writer->info);
	begin_term(writer);
}

void
inv_postings_writer_finish(InvPostingsWriter *writer)
{
	inv_dictionary_writer_finish(writer->dictionary);
	pfree(writer->entries);
	pfree(writer);
}
