/*
 * settings.h
 *		The settings that steer a search.  None of them changes a result.
 */
#ifndef INV_SETTINGS_H
#define INV_SETTINGS_H

typedef enum InvStrategy
{
	INV_STRATEGY_AUTO, /* only as a setting */
	INV_STRATEGY_POSTINGS,
	INV_STRATEGY_INDEX,
	INV_STRATEGY_COLUMN,
	INV_STRATEGY_HEAP,
	INV_STRATEGY_CACHE
} InvStrategy;

extern int inv_range_strategy;
extern bool inv_coordinated_skip;
extern bool inv_leakproof_match;
extern int inv_filter_cache_size; /* kB */

extern void inv_search_define_settings(void);
extern const char *inv_strategy_name(InvStrategy strategy);

#endif
