/*
 * term_buffer.h
 *		The postings of one column, while they are collected in memory.
 */
#ifndef INV_TERM_BUFFER_H
#define INV_TERM_BUFFER_H

#include "storage/arena.h"
#include "segment/postings_writer.h"
#include "tsearch/ts_type.h"

#define INV_TERM_BUFFER_MAX_ROWS (1 << 23)

typedef struct InvTermBuffer InvTermBuffer;

/* Lives in the arena and its memory context. */
extern InvTermBuffer *inv_term_buffer_create(InvArena *arena);

/* Rows are numbered in order of arrival.  Sets lengths to the row's keys; see InvField. */
extern void inv_term_buffer_add_vector(InvTermBuffer *buffer, uint32 row, TSVector vector,
									   int64 lengths[INV_NUM_LABELS]);
extern void inv_term_buffer_add_terms(InvTermBuffer *buffer, uint32 row, const InvTerm *terms,
									  int count);

/* The memory that growing or writing the buffer would take, beyond what it has. */
extern Size inv_term_buffer_reserve(const InvTermBuffer *buffer);

/*
 * Writes the postings; the buffer cannot be used afterwards.  docs maps each of the nrows rows to
 * its document, which takes another 16 bytes a row for sorting.  It is NULL if rows and documents
 * have the same numbers.
 */
extern void inv_term_buffer_write(InvTermBuffer *buffer, const InvDoc *docs, uint32 nrows,
								  InvPostingsWriter *writer);

#endif
