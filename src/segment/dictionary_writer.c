/*
 * dictionary_writer.c
 *		Writing a term dictionary, in the format that dictionary.h draws.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "codec/varint.h"
#include "segment/dictionary.h"

#define MAX_INFO_SIZE (5 * INV_VARINT_MAX + INV_MAX_INLINE_SIZE)

struct InvDictionaryWriter
{
	InvSpool **sections;
	uint64 nblocks;
	uint64 postings;

	/* The open block */
	int nterms;
	uint64 key;
	uint64 postings_before;
	uint64 bases[3];
	bool has_base[3];
	StringInfoData entries;

	int previous_length;
	char previous[INV_MAX_TERM_LENGTH];
};

InvDictionaryWriter *
inv_dictionary_writer_create(InvSpool **sections)
{
	InvDictionaryWriter *writer = palloc0(sizeof(InvDictionaryWriter));

	writer->sections = sections;
	initStringInfo(&writer->entries);
	return writer;
}

static void
flush_block(InvDictionaryWriter *writer)
{
	InvSpool *blocks = writer->sections[INV_TERMS_BLOCKS];
	InvDictIndexEntry entry = {writer->key, inv_spool_size(blocks)};
	uint8 header[5 * INV_VARINT_MAX];
	uint8 *at = header;

	at = inv_varint_put(at, writer->nterms);
	at = inv_varint_put(at, writer->postings_before);
	for (int i = 0; i < lengthof(writer->bases); i++)
	{
		at = inv_varint_put(at, writer->has_base[i] ? writer->bases[i] : 0);
		writer->has_base[i] = false;
	}
	inv_spool_append(blocks, header, at - header);
	inv_spool_append(blocks, writer->entries.data, writer->entries.len);

	inv_spool_append(writer->sections[INV_TERMS_INDEX], &entry, sizeof(entry));
	if (writer->nblocks++ % INV_DICT_TOP_STRIDE == 0)
		inv_spool_append(writer->sections[INV_TERMS_TOP], &entry.key, sizeof(entry.key));

	writer->nterms = 0;
	resetStringInfo(&writer->entries);
}

/* The first offset into a section becomes the block's base for it. */
static uint8 *
put_offset(InvDictionaryWriter *writer, uint8 *at, int which, uint64 offset)
{
	if (!writer->has_base[which])
	{
		writer->has_base[which] = true;
		writer->bases[which] = offset;
	}
	return inv_varint_put(at, offset - writer->bases[which]);
}

static Size
encode_info(InvDictionaryWriter *writer, const InvTermInfo *info, uint8 *out)
{
	uint8 *at = inv_varint_put(out, (info->total_freq - info->doc_freq) << INV_TERM_FLAG_BITS |
										info->flags);

	if (info->flags & INV_TERM_INLINE)
	{
		memcpy(at, info->inline_data, info->size);
		return at + info->size - out;
	}

	at = put_offset(writer, at, 0, info->docs_offset);
	if (info->doc_freq > INV_BLOCK_SIZE)
	{
		at = put_offset(writer, at, 1, info->freqs_offset);
		at = put_offset(writer, at, 2, info->positions_offset);
	}
	return inv_varint_put(at, info->size) - out;
}

void
inv_dictionary_writer_add(InvDictionaryWriter *writer, InvTerm term, const InvTermInfo *info)
{
	uint8 encoded[MAX_INFO_SIZE];
	Size info_size = encode_info(writer, info, encoded);
	int shared = 0;
	int suffix;
	uint8 *start;
	uint8 *at;

	if (term.length > INV_MAX_TERM_LENGTH)
		elog(ERROR, "term of %d bytes is too long", term.length);
	Assert(writer->postings == 0 ||
		   inv_term_compare((InvTerm){writer->previous, writer->previous_length}, term) < 0);

	if (writer->nterms == 0)
	{
		writer->key = inv_term_key(term);
		writer->postings_before = writer->postings;
	}
	else
	{
		int limit = Min(term.length, writer->previous_length);

		while (shared < limit && term.data[shared] == writer->previous[shared])
			shared++;
	}
	suffix = term.length - shared;

	enlargeStringInfo(&writer->entries, suffix + 4 * INV_VARINT_MAX + MAX_INFO_SIZE);
	start = (uint8 *) writer->entries.data;
	at = inv_varint_put(start + writer->entries.len, shared);
	at = inv_varint_put(at, suffix);
	memcpy(at, term.data + shared, suffix);
	at = inv_varint_put(at + suffix, info->doc_freq);
	at = inv_varint_put(at, info_size);
	memcpy(at, encoded, info_size);
	writer->entries.len = (int) (at + info_size - start);

	memcpy(writer->previous + shared, term.data + shared, suffix);
	writer->previous_length = term.length;
	writer->postings += info->doc_freq;
	if (++writer->nterms == INV_DICT_BLOCK_TERMS)
		flush_block(writer);
}

void
inv_dictionary_writer_finish(InvDictionaryWriter *writer)
{
	if (writer->nterms > 0)
		flush_block(writer);
	pfree(writer->entries.data);
	pfree(writer);
}
