# shellcheck shell=bash
# ./dev test valgrind: the pg_regress suite, with the server under memcheck.
#
# Memcheck sees inside memory contexts only if the server was built with -DUSE_VALGRIND.  With
# another server it misses an overrun that stays within a context's block, and stale bytes in a
# chunk that is used again.

# Restarts the cluster under memcheck.  Each process writes its errors to a file of its own.
restart_under_valgrind() {
	cp scripts/valgrind.supp "$SANDBOX"
	cat >"$SANDBOX/memcheck" <<-END
		#!/bin/sh
		exec valgrind --quiet --trace-children=yes --leak-check=no --error-limit=no --vgdb=no \\
			--num-callers=30 --suppressions='$SANDBOX/valgrind.supp' \\
			--log-file='$SANDBOX/memcheck.%p' postgres "\$@"
	END
	chmod a+rx "$SANDBOX/memcheck"
	echo 'autovacuum = off' >>"$PGDATA/postgresql.conf"
	as_server_user pg_ctl restart -s -t 600 -p "$SANDBOX/memcheck" -l "$SANDBOX/server.log"
}

run_valgrind() {
	local status=0

	restart_under_valgrind || return
	run_regress valgrind || status=$?
	cat "$SANDBOX"/memcheck.* >"$LOGS/memcheck.log" || return
	if [[ -s $LOGS/memcheck.log ]]; then
		head -n 200 "$LOGS/memcheck.log"
		return 1
	fi
	return $status
}

part_valgrind() {
	need valgrind=valgrind
	check valgrind on_cluster checked run_valgrind
}
