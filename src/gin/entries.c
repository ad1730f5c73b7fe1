/*
 * entries.c
 *		Turning the entries of a GIN operator class into terms, and back.
 */
#include "postgres.h"

#include "access/gin.h"
#include "common/cryptohash.h"
#include "common/sha2.h"
#include "miscadmin.h"

#include "compat.h"
#include "gin/entries.h"

/* The room for a term whose entry is passed by value */
#define MAX_SHORT_TERM (1 + sizeof(uint32) + sizeof(Datum))

char *
inv_shorten_term(const char *data, Size length)
{
	const int kept = INV_MAX_TERM_LENGTH - PG_SHA256_DIGEST_LENGTH;
	char *term = palloc(INV_MAX_TERM_LENGTH);
	pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA256);

	memcpy(term, data, kept);
	if (pg_cryptohash_init(hash) < 0 ||
		pg_cryptohash_update(hash, (const uint8 *) data, length) < 0 ||
		pg_cryptohash_final(hash, (uint8 *) term + kept, PG_SHA256_DIGEST_LENGTH) < 0)
		elog(ERROR, "could not hash a long term: %s", pg_cryptohash_error(hash));
	pg_cryptohash_free(hash);
	return term;
}

static inline void
put_big_endian(char *out, uint64 bits, int size)
{
	for (int i = size - 1; i >= 0; i--, bits >>= BITS_PER_BYTE)
		out[i] = (char) bits;
}

static inline uint64
sign_bit(const InvGinClass *class)
{
	return UINT64CONST(1) << (class->typlen * BITS_PER_BYTE - 1);
}

/* The term of a by-value entry is written to room, if that is given. */
static inline InvTerm
encode_entry(InvGinSupport *support, Datum entry, char *room)
{
	const InvGinClass *class = &support->class;
	int head = inv_gin_head_length(class);
	const char *bytes = DatumGetPointer(entry);
	int size = class->typlen;
	char *term;

	if (class->typlen == -1)
	{
		const struct varlena *plain = PG_DETOAST_DATUM_PACKED(entry);

		bytes = VARDATA_ANY(plain);
		size = (int) VARSIZE_ANY_EXHDR(plain);
	}
	else if (class->typlen == -2)
		size = (int) strlen(DatumGetCString(entry));

	term = room != NULL ? room : palloc(head + size);
	term[0] = INV_GIN_TAG_ENTRY[0];
	if (class->encoding == INV_GIN_HASHED)
		put_big_endian(term + 1,
					   DatumGetUInt32(FunctionCall1Coll(&support->hash, class->collation, entry)),
					   sizeof(uint32));
	if (class->typlen > 0 && class->typbyval)
		put_big_endian(term + head, (uint64) entry ^ sign_bit(class), size);
	else
		memcpy(term + head, bytes, size);
	return (InvTerm){term, head + size};
}

InvTerm
inv_gin_whole_term(InvGinSupport *support, Datum entry)
{
	return encode_entry(support, entry, NULL);
}

InvTerm
inv_gin_stored_term(InvTerm whole)
{
	char *term;

	if (likely(whole.length <= INV_MAX_TERM_LENGTH))
		return whole;
	term = inv_shorten_term(whole.data, whole.length);
	term[0] = INV_GIN_TAG_SHORTENED[0];
	return (InvTerm){term, INV_MAX_TERM_LENGTH};
}

Datum
inv_gin_entry_of_term(const InvGinClass *class, InvTerm term)
{
	const char *bytes = term.data + inv_gin_head_length(class);
	int size = term.length - inv_gin_head_length(class);
	int header = class->typlen == -1 ? VARHDRSZ : 0;
	char *entry;

	if (size < 0 || (class->typlen > 0 && size != class->typlen))
		ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
				errmsg("an inverted index has a damaged term"), errhint("REINDEX the index."));
	if (class->typlen > 0 && class->typbyval)
	{
		uint64 bits = 0;

		for (int i = 0; i < size; i++)
			bits = bits << BITS_PER_BYTE | (uint8) bytes[i];

		/* This restores the sign and extends it, as in a value from a tuple. */
		return (Datum) (bits - sign_bit(class));
	}

	entry = palloc0(header + size + 1);
	memcpy(entry + header, bytes, size);
	if (header > 0)
		SET_VARSIZE(entry, header + size);
	return PointerGetDatum(entry);
}

int
inv_gin_value_terms(InvGinSupport *support, Datum value, InvTerm **terms)
{
	int32 count = 0;
	bool *nulls = NULL;
	const Datum *entries = (Datum *) DatumGetPointer(
		FunctionCall3Coll(&support->functions[GIN_EXTRACTVALUE_PROC], support->class.collation,
						  value, PointerGetDatum(&count), PointerGetDatum(&nulls)));
	Size room_size = support->class.typbyval ? MAX_SHORT_TERM : 0;
	bool has_shortened = false;
	InvTerm *found;
	char *room;

	if (entries == NULL || count < 0)
		count = 0;
	found = palloc_extended(((Size) count + 1) * (sizeof(InvTerm) + room_size), MCXT_ALLOC_HUGE);
	room = (char *) (found + count + 1);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (nulls != NULL && nulls[i])
			found[i] = INV_GIN_TAG_TERM(INV_GIN_TAG_NULL);
		else
			found[i] = inv_gin_stored_term(
				encode_entry(support, entries[i], room_size > 0 ? room + i * room_size : NULL));
		has_shortened |= found[i].data[0] == INV_GIN_TAG_SHORTENED[0];
	}
	if (has_shortened)
		found[count++] = INV_GIN_TAG_TERM(INV_GIN_TAG_SHORTENED);
	*terms = found;
	return count;
}
