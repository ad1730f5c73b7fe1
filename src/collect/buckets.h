/*
 * buckets.h
 *		Sorting a column's keys into the ranges over which an expression is constant.
 */
#ifndef INV_BUCKETS_H
#define INV_BUCKETS_H

#include "nodes/execnodes.h"

#include "collect/bucket_rule.h"
#include "segment/field_reader.h"

typedef struct InvBuckets InvBuckets;

/* Evaluates an expression in which a CoerceToDomainValue node stands for the value. */
extern Datum inv_evaluate_on(ExprState *expression, ExprContext *econtext, NullableDatum value,
							 bool *isnull);

/* The reader gives the value of a key.  The ranges keep to about that many bytes. */
extern InvBuckets *inv_buckets_create(const InvBucketRule *rule, ExprState *witness,
									  ExprContext *econtext, InvFieldReader *reader, Size memory);

/* To be called when keys change their meaning. */
extern void inv_buckets_forget(InvBuckets *buckets);

/*
 * Replaces each key that is not NULL with a key of the same bucket, and as far as possible always
 * with the same one.  The witness is evaluated on none but the given keys.  Returns whether
 * equal results are known to come in runs.
 */
extern bool inv_buckets_map(InvBuckets *buckets, int64 *keys, const bool *nulls, int count);

#endif
