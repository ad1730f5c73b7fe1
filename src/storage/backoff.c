/*
 * backoff.c
 *		Counting the failures of optional work, in the first gate page.
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "storage/backoff.h"
#include "storage/meta.h"

/* The wait is one second after the first failure, and 256 from the ninth on. */
#define MAX_FAILURES 9

typedef struct Failures
{
	pg_crc32c seal;
	uint32 padding;
	uint8 count[INV_BACKOFF_KINDS]; /* since the last success, up to MAX_FAILURES */
	TimestampTz latest[INV_BACKOFF_KINDS];
} Failures;

/* Losing the record costs only an early retry, so a damaged one counts as empty. */
static Failures
failures_in(Page page)
{
	if (inv_page_is(page, INV_PAGE_GATE, 0, 0) && inv_page_used(page) == sizeof(Failures) &&
		inv_page_is_sealed(page))
		return *(Failures *) inv_page_payload(page);
	return (Failures){0};
}

static Failures
read_failures(Relation index)
{
	Buffer meta = inv_page_lock(index, INV_META_BLOCK, BUFFER_LOCK_SHARE);
	Buffer gate = inv_page_lock(index, INV_FIRST_GATE_BLOCK, BUFFER_LOCK_SHARE);
	Failures failures = failures_in(BufferGetPage(gate));

	UnlockReleaseBuffer(gate);
	UnlockReleaseBuffer(meta);
	return failures;
}

static void
record_outcome(Relation index, int kind, bool failed)
{
	Buffer meta = inv_page_lock(index, INV_META_BLOCK, BUFFER_LOCK_SHARE);
	Buffer gate = inv_page_lock(index, INV_FIRST_GATE_BLOCK, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *record = GenericXLogStart(index);
	Page page = GenericXLogRegisterBuffer(record, gate, GENERIC_XLOG_FULL_IMAGE);
	Failures failures = failures_in(page);

	failures.count[kind] = failed ? Min(failures.count[kind] + 1, MAX_FAILURES) : 0;
	failures.latest[kind] = GetCurrentTimestamp();
	inv_page_init(page, INV_PAGE_GATE, 0, 0);
	memcpy(inv_page_payload(page), &failures, sizeof(failures));
	inv_page_seal(page, sizeof(failures));
	GenericXLogFinish(record);
	UnlockReleaseBuffer(gate);
	UnlockReleaseBuffer(meta);
}

int
inv_backoff_waiting(Relation index)
{
	Failures failures = read_failures(index);
	TimestampTz now = GetCurrentTimestamp();
	int waiting = 0;

	for (int kind = 0; kind < INV_BACKOFF_KINDS; kind++)
	{
		int count = Min(failures.count[kind], MAX_FAILURES);

		/* A clock that has been set back ends the wait, rather than prolonging it. */
		if (count > 0 && failures.latest[kind] <= now &&
			failures.latest[kind] > now - (USECS_PER_SEC << (count - 1)))
			waiting |= 1 << kind;
	}
	return waiting;
}

void
inv_backoff_note_failure(Relation index, int kind)
{
	record_outcome(index, kind, true);
}

void
inv_backoff_note_success(Relation index, int kind)
{
	if (read_failures(index).count[kind] > 0)
		record_outcome(index, kind, false);
}
