/*
 * profile.c
 *		Recording each segment's choices and counters.
 */
#include "postgres.h"

#include "strategy/profile.h"

InvClauseProfile *
inv_clause_profile(InvProfile *profile, const InvClause *clause)
{
	InvClauseProfile *entry;
	bool found;

	if (profile->clauses == NULL)
		profile->clauses = hash_create("inverted profile", 16,
									   &(HASHCTL){.keysize = sizeof(InvClause *),
												  .entrysize = sizeof(InvClauseProfile),
												  .hcxt = clause->context},
									   HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	entry = hash_search(profile->clauses, &clause, HASH_ENTER, &found);
	if (!found)
		*entry = (InvClauseProfile){.clause = clause};
	return entry;
}

static InvRole
role_of(const InvPlan *plan, InvRole offered)
{
	if (plan->verdict == INV_YES || plan->strategy == INV_STRATEGY_HEAP)
		return INV_ROLE_VERIFY;
	if (offered != INV_ROLE_LEAD &&
		(plan->strategy == INV_STRATEGY_COLUMN || plan->clause->kind == INV_CLAUSE_NOT))
		return INV_ROLE_VERIFY;
	return offered;
}

/* A child that rules out an AND comes first, and those that the segment has dropped last. */
static List *
children_in_order(const InvPlan *plan)
{
	List *children = NIL;

	for (int i = 0; i < plan->nchildren && plan->strategy != INV_STRATEGY_CACHE; i++)
	{
		if (plan->clause->kind == INV_CLAUSE_AND && plan->children[i]->verdict == INV_NO)
			children = lcons(plan->children[i], children);
		else
			children = lappend(children, plan->children[i]);
	}
	return children;
}

/* An "at least n of" that has only n children left in the segment runs as an AND. */
static inline bool
leapfrogs(const InvPlan *plan)
{
	return plan->clause->kind == INV_CLAUSE_AND ||
		   (plan->nlive > 1 && plan->min_match == plan->nlive);
}

static InvChoice *
make_choice(const InvPlan *plan, InvRole offered)
{
	InvChoice *choice = palloc0(sizeof(InvChoice));
	ListCell *cell;

	check_stack_depth();
	choice->clause = plan->clause;
	choice->role = role_of(plan, offered);
	choice->strategy = plan->strategy;
	choice->match_cost = plan->match_cost;
	choice->two_phase = plan->two_phase;

	if (plan->clause->kind == INV_CLAUSE_NOT)
		offered = INV_ROLE_VERIFY;
	foreach(cell, children_in_order(plan))
	{
		choice->children = lappend(choice->children, make_choice(lfirst(cell), offered));
		if (leapfrogs(plan) && offered == INV_ROLE_LEAD)
			offered = INV_ROLE_FOLLOW;
	}
	for (int i = 0; i < plan->nverified; i++)
	{
		CHECK_FOR_INTERRUPTS();
		foreach(cell, choice->children)
			if (((InvChoice *) lfirst(cell))->clause == plan->verified[i]->clause)
				choice->verified = lappend(choice->verified, lfirst(cell));
	}
	return choice;
}

static bool
same_choice(const InvChoice *a, const InvChoice *b)
{
	ListCell *left;
	ListCell *right;

	check_stack_depth();
	if (a->clause != b->clause || a->role != b->role || a->strategy != b->strategy ||
		list_length(a->children) != list_length(b->children) ||
		list_length(a->verified) != list_length(b->verified))
		return false;
	forboth(left, a->children, right, b->children)
		if (!same_choice(lfirst(left), lfirst(right)))
			return false;
	forboth(left, a->verified, right, b->verified)
		if (((InvChoice *) lfirst(left))->clause != ((InvChoice *) lfirst(right))->clause)
			return false;
	return true;
}

static void
add_costs(InvProfile *profile, const InvPlan *plan, int segment)
{
	InvClauseProfile *totals = inv_clause_profile(profile, plan->clause);

	check_stack_depth();
	if (!bms_is_member(segment, totals->segments))
		totals->cost += plan->cost;
	totals->segments = bms_add_member(totals->segments, segment);
	for (int i = 0; i < plan->nchildren; i++)
		add_costs(profile, plan->children[i], segment);
}

void
inv_profile_choices(InvProfile *profile, const InvPlan *plan, int segment, uint32 ndocs)
{
	InvChoice *choice = make_choice(plan, INV_ROLE_LEAD);
	MemoryContext old_context = MemoryContextSwitchTo(plan->clause->context);
	InvChoiceGroup *group = NULL;
	ListCell *cell;

	add_costs(profile, plan, segment);
	foreach(cell, profile->groups)
	{
		InvChoiceGroup *candidate = lfirst(cell);

		if (candidate->pruned == (plan->verdict == INV_NO) &&
			same_choice(candidate->choice, choice))
			group = candidate;
	}
	if (group == NULL)
	{
		group = palloc0(sizeof(InvChoiceGroup));
		group->pruned = plan->verdict == INV_NO;
		profile->groups = lappend(profile->groups, group);
	}

	if (!bms_is_member(segment, group->segments))
		group->ndocs += ndocs;
	group->segments = bms_add_member(group->segments, segment);
	if (ndocs > group->largest)
	{
		group->largest = ndocs;
		group->choice = make_choice(plan, INV_ROLE_LEAD);
	}
	MemoryContextSwitchTo(old_context);
}

static InvPlan *
plan_as_written(InvClause *clause, const InvSchema *schema)
{
	InvPlan *plan = palloc0(sizeof(InvPlan));

	check_stack_depth();
	plan->clause = clause;
	plan->verdict = INV_MAYBE;
	plan->strategy = inv_default_strategy(clause, schema);
	plan->children = palloc(clause->nchildren * sizeof(InvPlan *));
	for (; plan->nchildren < clause->nchildren; plan->nchildren++)
		plan->children[plan->nchildren] =
			plan_as_written(clause->children[plan->nchildren], schema);
	return plan;
}

InvChoice *
inv_profile_unplanned(InvClause *clause, const InvSchema *schema)
{
	return make_choice(plan_as_written(clause, schema), INV_ROLE_LEAD);
}

void
inv_counters_add(InvCounters *total, const InvCounters *part)
{
	total->next += part->next;
	total->advance += part->advance;
	total->matches += part->matches;
	total->windows += part->windows;
	total->values += part->values;
	total->switches += part->switches;
	for (int i = 0; i < lengthof(part->blocks); i++)
		total->blocks[i] += part->blocks[i];
}

void
inv_profile_counters(InvProfile *profile, const InvPlan *plan)
{
	InvCounters *total = &inv_clause_profile(profile, plan->clause)->counters;

	check_stack_depth();
	if (plan->iterator != NULL)
		inv_counters_add(total, &plan->iterator->counters);
	if (plan->switched != NULL)
		inv_counters_add(total, &plan->switched->counters);
	for (int i = 0; i < plan->nchildren; i++)
		inv_profile_counters(profile, plan->children[i]);
}

const InvChoiceGroup *
inv_profile_main_group(const InvProfile *profile)
{
	const InvChoiceGroup *best = NULL;
	ListCell *cell;

	foreach(cell, profile->groups)
	{
		const InvChoiceGroup *group = lfirst(cell);

		if (best == NULL ||
			(group->pruned != best->pruned ? best->pruned : group->ndocs > best->ndocs))
			best = group;
	}
	return best;
}
