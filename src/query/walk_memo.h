/*
 * walk_memo.h
 *		Remembering, until the statement ends, which terms a fuzzy walk found in a dictionary.
 *
 * A walk for two edits examines some ten thousand terms to find a few hundred.  A statement needs
 * the same ones for its statistics, its plan, its filter and its scores, so only the first of those
 * walks, and the others look the terms up.
 */
#ifndef INV_WALK_MEMO_H
#define INV_WALK_MEMO_H

#include "query/query.h"

/* One walk after another for a fuzzy term or prefix.  It lives in the current memory context. */
typedef struct InvWalkMemo InvWalkMemo;

extern InvWalkMemo *inv_walk_memo_create(const InvQuery *fuzzy);

/* Starts a walk, and returns whether its terms are known. */
extern bool inv_walk_memo_start(InvWalkMemo *memo, const InvDictionary *dictionary);

/* If they are: moves to the next of them, or returns false at the end. */
extern bool inv_walk_memo_next(InvWalkMemo *memo, InvDictionary *dictionary);

/* If they are not: takes each term that matches, and then the news that there are no more. */
extern void inv_walk_memo_add(InvWalkMemo *memo, InvTerm term);
extern void inv_walk_memo_finish(InvWalkMemo *memo);

#endif
