/*
 * rank_vector.c
 *		Building a stand-in for a document's vector, and remembering the ranks of common ones.
 *
 * The lexemes that the query does not name are replaced by fillers: empty lexemes, which sort first
 * and which no operand matches.  The server reads nothing of them but their number of positions.
 *
 * Most documents have a lexeme once or twice, so very few stand-ins differ in anything that counts.
 * A small cache of those saves most calls, each of which takes ts_rank_cd() a microsecond.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "compat.h"
#include "score/rank_vector.h"

#define CACHE_SIZE 128
#define KEY_WORDS 4
#define KEY_PARTS ((int) (KEY_WORDS * sizeof(uint64) / sizeof(uint16)))

/* The number of a lexeme's positions has 16 bits. */
#define MAX_FILLER_LENGTH PG_UINT16_MAX

typedef union Key
{
	uint64 words[KEY_WORDS];
	uint16 parts[KEY_PARTS];
} Key;

struct InvRankVector
{
	const InvRankCall *call;
	MemoryContext scratch;
	Key keys[CACHE_SIZE]; /* all zeros where unused, which no document's key is */
	float4 ranks[CACHE_SIZE];
};

InvRankVector *
inv_rank_vector_create(const InvRankCall *call)
{
	InvRankVector *vector = palloc0(sizeof(InvRankVector));

	vector->call = call;
	vector->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted rank", ALLOCSET_DEFAULT_SIZES);
	return vector;
}

/* The bits of a position that the rank depends on, once its offset has been subtracted. */
static uint16
significant_bits(const InvRankCall *call, const InvRankDocument *document, uint16 *offset)
{
	bool labels_suffice =
		call->formula == INV_RANK_FREQUENCY ||
		(call->formula == INV_RANK_COVERS && call->is_single_operand && document->nentries == 1 &&
		 (call->normalization & INV_RANK_BY_COVER_DISTANCE) == 0);

	*offset = 0;
	if (labels_suffice)
		return (uint16) ~(MAXENTRYPOS - 1);

	/* Distances suffice, unless something is measured from the start or the end of the text. */
	*offset = call->has_phrase_or_not ? 0 : MAXENTRYPOS - 1;
	for (int i = 0; i < document->nentries; i++)
	{
		const InvRankEntry *entry = &document->entries[i];

		*offset = entry->npositions == 0 ? 0 : Min(*offset, WEP_GETPOS(entry->positions[0]));
	}
	return PG_UINT16_MAX;
}

/* Returns false if the document has too much in it for a key. */
static bool
make_key(const InvRankCall *call, const InvRankDocument *document, Key *key)
{
	bool uses_size = (call->normalization & INV_RANK_USES_SIZE) != 0;
	uint16 offset;
	uint16 mask = significant_bits(call, document, &offset);
	int used = 2;

	if (document->length >= PG_UINT16_MAX)
		return false;
	*key = (Key){
		.parts = {1 + (uses_size ? document->length : document->length > 0), document->nlexemes}};
	for (int i = 0; i < document->nentries; i++)
	{
		const InvRankEntry *entry = &document->entries[i];

		if (used + 3 + entry->npositions > KEY_PARTS || entry->ordinal > PG_UINT32_MAX)
			return false;
		key->parts[used++] = 1 + entry->npositions;
		key->parts[used++] = (uint16) entry->ordinal;
		key->parts[used++] = (uint16) (entry->ordinal >> 16);
		for (int j = 0; j < entry->npositions; j++)
			key->parts[used++] = (entry->positions[j] - offset) & mask;
	}
	return true;
}

/* The fillers that make up the vector's sizes, and the positions that they have between them. */
static uint32
count_fillers(const InvRankCall *call, const InvRankDocument *document, uint32 *length)
{
	uint32 own = 0;

	for (int i = 0; i < document->nentries; i++)
		own += Max(document->entries[i].npositions, 1);
	*length = document->length - Min(own, document->length);
	if ((call->normalization & INV_RANK_USES_SIZE) == 0)
		*length = *length > 0 && own == 0;
	if (call->normalization & INV_RANK_USES_LEXEMES)
		return document->nlexemes - Min((uint32) document->nentries, document->nlexemes);
	return (*length + MAX_FILLER_LENGTH - 1) / MAX_FILLER_LENGTH;
}

/* Returns how many bytes of the vector's text they take. */
static Size
add_fillers(TSVector vector, uint32 count, uint32 length)
{
	uint32 extra = length - Min(count, length);
	Size used = 0;

	/* One without positions counts as one, so only the first few need any. */
	for (uint32 i = 0; i < count && extra > 0; i++)
	{
		uint16 npositions = (uint16) Min(extra + 1, MAX_FILLER_LENGTH);

		ARRPTR(vector)[i] = (WordEntry){.haspos = 1, .pos = used};
		memcpy(STRPTR(vector) + used, &npositions, sizeof(npositions));
		used += sizeof(npositions);
		extra -= npositions - 1;
	}
	return used;
}

static TSVector
build_vector(const InvRankCall *call, const InvRankDocument *document)
{
	uint32 filler_length;
	uint32 nfillers = count_fillers(call, document, &filler_length);
	Size used = (filler_length / (MAX_FILLER_LENGTH - 1) + 1) * sizeof(uint16);
	TSVector vector;

	for (int i = 0; i < document->nentries; i++)
		used += SHORTALIGN(document->entries[i].text.length) +
				(1 + document->entries[i].npositions) * sizeof(uint16);
	vector = palloc0(CALCDATASIZE(nfillers + document->nentries, used));
	vector->size = (int32) nfillers + document->nentries;
	SET_VARSIZE(vector, CALCDATASIZE(vector->size, used));

	used = add_fillers(vector, nfillers, filler_length);
	for (int i = 0; i < document->nentries; i++)
	{
		const InvRankEntry *entry = &document->entries[i];
		WordEntry *word = &ARRPTR(vector)[nfillers + i];

		*word =
			(WordEntry){.haspos = entry->npositions > 0, .len = entry->text.length, .pos = used};
		memcpy(STRPTR(vector) + used, entry->text.data, entry->text.length);
		used += entry->text.length;
		if (entry->npositions == 0)
			continue;
		_POSVECPTR(vector, word)->npos = (uint16) entry->npositions;
		memcpy(POSDATAPTR(vector, word), entry->positions, entry->npositions * sizeof(uint16));
		used = SHORTALIGN(used) + (1 + entry->npositions) * sizeof(uint16);
	}
	return vector;
}

static float4
call_server(InvRankVector *vector, const InvRankDocument *document)
{
	MemoryContext caller = MemoryContextSwitchTo(vector->scratch);
	float4 rank = inv_rank_of_vector(vector->call, build_vector(vector->call, document));

	MemoryContextReset(MemoryContextSwitchTo(caller));
	return rank;
}

float4
inv_rank_of_document(InvRankVector *vector, const InvRankDocument *document)
{
	uint64 hash = 0;
	Key key;

	if (!make_key(vector->call, document, &key))
		return call_server(vector, document);
	for (int i = 0; i < KEY_WORDS; i++)
		hash = (hash + (hash >> 29) + key.words[i]) * UINT64CONST(0x9E3779B97F4A7C15);
	hash = (hash >> 32) % CACHE_SIZE;
	if (memcmp(&vector->keys[hash], &key, sizeof(Key)) != 0)
	{
		vector->ranks[hash] = call_server(vector, document);
		vector->keys[hash] = key;
	}
	return vector->ranks[hash];
}
