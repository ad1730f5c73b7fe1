/*
 * worker.c
 *		Background workers that flush and merge.
 *
 * They need no shared memory, and so no preloading.  A worker holds two advisory locks of a kind
 * that SQL cannot name: its post, which tells writers that it is running, and one of a few seats,
 * which keep most of max_worker_processes free for others.  It polls the metapage, and exits when
 * it has had nothing to do for a second.
 *
 * A worker locks its index but not the table, and writes no transaction id.  The columns'
 * comparators are a user's code, so it runs them as autovacuum would: as the index's owner, with a
 * snapshot that holds nobody back.  It drops its work as soon as anyone waits for the index or the
 * database.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_database.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "postmaster/interrupt.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "am/upkeep.h"
#include "am/worker.h"
#include "segment/schema.h"
#include "storage/free_list.h"
#include "storage/owner.h"

#define LINGER_MS 1000
#define HELD_LINGER_MS (INV_REST_MS + LINGER_MS) /* work that is held back may soon be due */
#define FLUSH_POLL_MS 2
#define MERGE_POLL_MS 20
#define STARTUP_MS 50	 /* a worker that was launched this recently counts as running */
#define YIELD_INTERVAL 8 /* pages between looks for waiters */

/* The last field of an advisory lock's tag.  SQL uses 1 and 2. */
#define POST_LOCK 0x1D7E
#define SEAT_LOCK 0x1D7F

typedef struct Assignment
{
	Oid database;
	Oid index;
	InvMergeClass size_class;
} Assignment;

static bool use_workers = true;

/* In a worker, while it is in a transaction. */
static Relation open_index;

PGDLLEXPORT void inv_worker_main(Datum argument);

void
inv_worker_init(void)
{
	DefineCustomBoolVariable("inverted.background_merge",
							 "Lets writers hand flushes and merges to background workers.", NULL,
							 &use_workers, true, PGC_USERSET, 0, NULL, NULL, NULL);
}

bool
inv_index_is_private(Relation index)
{
	return RelationUsesLocalBuffers(index) || index->rd_createSubid != InvalidSubTransactionId ||
		   index->rd_firstRelfilelocatorSubid != InvalidSubTransactionId;
}

/* Takes a lock without waiting, and unless it is to be kept, releases it again. */
static bool
try_lock(const LOCKTAG *tag, LOCKMODE mode, bool keep)
{
	if (LockAcquire(tag, mode, keep, true) == LOCKACQUIRE_NOT_AVAIL)
		return false;
	if (!keep)
		LockRelease(tag, mode, false);
	return true;
}

/* With keep, takes the post.  Without, only tells whether it is vacant. */
static bool
try_post(const Assignment *job, bool keep)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, job->database, job->index, job->size_class, POST_LOCK);
	return try_lock(&tag, keep ? ExclusiveLock : ShareLock, keep);
}

/*
 * The same for any free seat.  Writers can easily flush and do small merges themselves, so the
 * workers for those may use only half of the seats.
 */
static bool
try_seat(const Assignment *job, bool keep)
{
	int nseats = Max(max_worker_processes / 2, 1);

	for (int seat = job->size_class == INV_MERGE_SMALL ? nseats / 2 : nseats; seat > 0; seat--)
	{
		LOCKTAG tag;

		SET_LOCKTAG_ADVISORY(tag, InvalidOid, 0, seat, SEAT_LOCK);
		if (try_lock(&tag, keep ? ExclusiveLock : ShareLock, keep))
			return true;
	}
	return false;
}

static bool
launch(const Assignment *job)
{
	BackgroundWorker worker = {.bgw_flags =
								   BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
							   .bgw_start_time = BgWorkerStart_RecoveryFinished,
							   .bgw_restart_time = BGW_NEVER_RESTART,
							   .bgw_library_name = "$libdir/inverted",
							   .bgw_function_name = "inv_worker_main",
							   .bgw_type = "inverted worker"};

	snprintf(worker.bgw_name, BGW_MAXLEN, "inverted worker for index %u", job->index);
	memcpy(worker.bgw_extra, job, sizeof(*job));
	return RegisterDynamicBackgroundWorker(&worker, NULL);
}

bool
inv_worker_summon(Relation index, InvMergeClass size_class)
{
	static Oid launched_for[INV_NUM_MERGE_CLASSES];
	static TimestampTz launched_at[INV_NUM_MERGE_CLASSES];
	Assignment job = {MyDatabaseId, RelationGetRelid(index), size_class};
	TimestampTz now;

	if (!use_workers || !IsUnderPostmaster || inv_index_is_private(index) ||
		!index->rd_index->indisvalid)
		return false;
	if (!try_post(&job, false))
		return true;

	now = GetCurrentTimestamp();
	if (launched_for[size_class] == job.index &&
		!TimestampDifferenceExceeds(launched_at[size_class], now, STARTUP_MS))
		return true;
	if (!try_seat(&job, false) || !launch(&job))
		return false;
	launched_for[size_class] = job.index;
	launched_at[size_class] = now;
	return true;
}

/*
 * Exits if another process is waiting to lock the index or the database.  To find out, we try for a
 * lock mode that we do not hold yet, which fails if a conflicting request is queued.  DROP DATABASE
 * already holds its lock while it waits for sessions to end.
 */
static void
yield_if_wanted(void)
{
	LOCKTAG index;
	LOCKTAG database;

	SET_LOCKTAG_RELATION(index, MyDatabaseId, RelationGetRelid(open_index));
	SET_LOCKTAG_OBJECT(database, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
	if (!try_lock(&index, RowShareLock, false) || inv_lock_overtook(&index, RowShareLock) ||
		!try_lock(&database, RowExclusiveLock, false))
		proc_exit(0);

	AcceptInvalidationMessages();
	if (!open_index->rd_index->indisvalid)
		proc_exit(0);
}

static void
count_page(void)
{
	static uint32 npages;

	if (++npages % YIELD_INTERVAL == 0)
		yield_if_wanted();
}

/* Makes VACUUM and concurrent index builds ignore our snapshots, until the transaction ends. */
static void
declare_in_vacuum(void)
{
	LWLockAcquire(ProcArrayLock, LW_EXCLUSIVE);
	MyProc->statusFlags |= PROC_IN_VACUUM;
	ProcGlobal->statusFlags[MyProc->pgxactoff] = MyProc->statusFlags;
	LWLockRelease(ProcArrayLock);
}

/* Runs one flush or merge, if it is due. */
static bool
perform(Relation index, InvWork work, InvBacklog *backlog)
{
	InvIdentity worker;
	bool worked;

	if (!inv_work_is_due(backlog, work))
		return false;
	declare_in_vacuum();
	PushActiveSnapshot(GetTransactionSnapshot());
	worker = inv_become_owner(index);
	pgstat_report_activity(STATE_RUNNING, psprintf("%s index \"%s\"",
												   work == INV_WORK_FLUSH ? "flushing" : "merging",
												   RelationGetRelationName(index)));
	VacuumUpdateCosts();
	VacuumCostActive =
		(work == INV_WORK_MEDIUM_MERGE || work == INV_WORK_LARGE_MERGE) && VacuumCostDelay > 0;

	worked = inv_upkeep_try(index, work, backlog);

	VacuumCostActive = false;
	pgstat_report_activity(STATE_IDLE, NULL);
	inv_restore_identity(&worker);
	PopActiveSnapshot();
	return worked;
}

/*
 * Does one round of work, if there is any, and calls for the other workers as they are needed.
 * *held_back carries the state of the index from one round to the next.
 */
static bool
work(Relation index, InvMergeClass size_class, bool *held_back)
{
	InvBacklog backlog = inv_backlog(index);
	bool released = *held_back && !backlog.held_back;
	bool worked = size_class == INV_MERGE_SMALL && perform(index, INV_WORK_FLUSH, &backlog);

	worked |= perform(index, inv_merge_work(size_class), &backlog);
	*held_back = backlog.held_back;
	if (!worked && !released)
		return false;

	for (InvMergeClass other = 0; other < INV_NUM_MERGE_CLASSES; other++)
	{
		if (other != size_class && inv_work_is_due(&backlog, inv_merge_work(other)))
			inv_worker_summon(index, other);
	}
	return true;
}

static bool
work_in_transaction(const Assignment *job, bool *held_back)
{
	bool worked;

	SetCurrentStatementStartTimestamp();
	StartTransactionCommand();
	if (!ConditionalLockRelationOid(job->index, RowExclusiveLock))
		proc_exit(0);
	open_index = try_relation_open(job->index, NoLock);
	if (open_index == NULL || open_index->rd_rel->relkind != RELKIND_INDEX ||
		!inv_is_inverted_index(open_index) || inv_index_is_private(open_index))
		proc_exit(0);
	yield_if_wanted();
	worked = work(open_index, job->size_class, held_back);
	relation_close(open_index, NoLock);
	CommitTransactionCommand();
	return worked;
}

/*
 * Takes the post and a seat.  A writer that is only testing one of those locks can make an attempt
 * fail, so try a few times.
 */
static bool
take_office(const Assignment *job)
{
	bool taken = false;

	StartTransactionCommand();
	for (int attempt = 0; attempt < 3 && !taken; attempt++)
		taken = try_post(job, true) && try_seat(job, true);
	CommitTransactionCommand();
	return taken;
}

/*
 * The database's owner may have set some of these for ordinary sessions.  They must not apply here.
 */
static void
override_settings(void)
{
	static const char *const settings[][2] = {{"search_path", "pg_catalog, pg_temp"},
											  {"zero_damaged_pages", "off"},
											  {"statement_timeout", "0"},
											  {"transaction_timeout", "0"},
											  {"lock_timeout", "0"},
											  {"idle_in_transaction_session_timeout", "0"},
											  {"default_transaction_isolation", "read committed"},
											  {"stats_fetch_consistency", "none"},
											  {"inverted.background_merge", "on"}};

	for (Size i = 0; i < lengthof(settings); i++)
	{
		/* Not every server version has them all. */
		if (GetConfigOption(settings[i][0], true, false) != NULL)
			SetConfigOption(settings[i][0], settings[i][1], PGC_SUSET, PGC_S_OVERRIDE);
	}
}

void
inv_worker_main(Datum argument)
{
	Assignment job;
	TimestampTz last_work;
	bool held_back = false;

	memcpy(&job, MyBgworkerEntry->bgw_extra, sizeof(job));
	pqsignal(SIGTERM, die);
	pqsignal(SIGHUP, SignalHandlerForConfigReload);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnectionByOid(job.database, InvalidOid, BGWORKER_BYPASS_ALLOWCONN);
	override_settings();
	if (!take_office(&job))
		proc_exit(0);
	inv_page_hook = count_page;

	last_work = GetCurrentTimestamp();
	while (!TimestampDifferenceExceeds(last_work, GetCurrentTimestamp(),
									   held_back ? HELD_LINGER_MS : LINGER_MS))
	{
		CHECK_FOR_INTERRUPTS();
		if (ConfigReloadPending)
		{
			ConfigReloadPending = false;
			ProcessConfigFile(PGC_SIGHUP);
		}
		if (work_in_transaction(&job, &held_back))
		{
			last_work = GetCurrentTimestamp();
			pgstat_report_stat(false);
			continue;
		}
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
						 job.size_class == INV_MERGE_SMALL ? FLUSH_POLL_MS : MERGE_POLL_MS,
						 PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
	}
	proc_exit(0);
}
