/*
 * backoff.h
 *		When each kind of optional work may be tried again, after it has failed.
 *
 * Every process must know this, or each would repeat the failure.  It is stored in the first gate
 * page, which is empty until the first failure.  That page is pinned for this only under the
 * metapage's lock, so that the pin is never mistaken for that of a view; see free_list.h.
 */
#ifndef INV_BACKOFF_H
#define INV_BACKOFF_H

#include "utils/relcache.h"

/* The caller numbers the kinds of work from 0. */
#define INV_BACKOFF_KINDS 8

/* A bit for each kind that is not to be tried yet. */
extern int inv_backoff_waiting(Relation index);

/* Each failure in a row doubles the wait, and a success ends it. */
extern void inv_backoff_note_failure(Relation index, int kind);
extern void inv_backoff_note_success(Relation index, int kind);

#endif
