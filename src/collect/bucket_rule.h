/*
 * bucket_rule.h
 *		Recognising the expressions of a column that are constant over ranges of its values.
 *
 * In such an expression, a CoerceToDomainValue node stands for the column.
 */
#ifndef INV_BUCKET_RULE_H
#define INV_BUCKET_RULE_H

#include "nodes/primnodes.h"
#include "pgtime.h"

#include "segment/schema.h"

/*
 * The witness is an expression of the column that tells whether two keys are in the same range.
 * Take two keys for which the witness has the same value, that are at most max_span apart, and
 * between which the zone does not change its offset.  Then the whole expression has one value for
 * them and for every key between them.
 */
typedef struct InvBucketRule
{
	Expr *witness; /* it cannot fail on a value for which the whole expression does not */
	uint64 max_span;
	pg_tz *zone; /* or NULL */
	bool in_session_zone;
	bool has_whole_days; /* the witness depends only on a timestamp's date, in that zone if any */
} InvBucketRule;

extern bool inv_find_bucket_rule(Node *expression, const InvColumn *column, InvBucketRule *rule);

#endif
