# shellcheck shell=bash
# The parts of ./dev test that carry a database over: to a new cluster, server or release.

readonly RELEASE_COMMIT=264bcbb # 0.1.0

# pg_restore empties the search path.
run_restore() {
	createdb original &&
		run_sql -d original -f test/upgrade/create.sql >/dev/null &&
		pg_dump --format custom --file "$SANDBOX/dump" original &&
		createdb restored &&
		pg_restore --exit-on-error --jobs 2 --dbname restored "$SANDBOX/dump" &&
		run_sql -d restored -v same_files=false -f test/upgrade/verify.sql >/dev/null
}

has_column_versions() { grep -q pg_attver "$("$PG_CONFIG" --bindir)/pg_dump"; }

# Recent minor releases give columns an option, pg_attver, that a server from before it rejects.
# No database at all can be upgraded from the one kind to the other.
choose_old_server() {
	if has_column_versions && ! (use_server $NEWEST_MAJOR && has_column_versions); then
		say "upgrading from 16: this $NEWEST_MAJOR is too old a minor release to read this $PG_MAJOR"
		use_server 16
	fi
}

run_pg_upgrade() {
	local old_bin old_data=$SANDBOX/old-data

	choose_old_server
	old_bin=$SANDBOX/tree$("$PG_CONFIG" --bindir)
	install_build checked
	start_cluster 'fsync = off'
	run_sql -f test/upgrade/create.sql >/dev/null
	as_server_user pg_ctl stop -s
	# The two clusters must agree on checksums, and versions differ in their default.
	[[ $(pg_controldata) =~ checksum\ version:\ *1 ]] ||
		as_server_user pg_checksums --enable --no-sync >/dev/null
	mv "$PGDATA" "$old_data"

	use_server $NEWEST_MAJOR
	install_build checked
	as_server_user initdb --no-sync --auth trust --username postgres --encoding UTF8 \
		--locale C.UTF-8 --data-checksums >/dev/null
	as_server_user pg_upgrade --no-sync --old-bindir "$old_bin" --old-datadir "$old_data" \
		--new-datadir "$PGDATA" >"$LOGS/pg_upgrade.log" ||
		die "$(tail -n 20 "$LOGS/pg_upgrade.log" "$PGDATA"/pg_upgrade_output.d/*/log/*dump*.log)"
	as_server_user pg_ctl start -s -l "$SANDBOX/server.log" -o "-F -h '' -k '$SANDBOX'"
	run_sql -v same_files=true -f test/upgrade/verify.sql >/dev/null
	stop_cluster
}

part_upgrade() {
	check_test restore on_cluster checked run_restore
	have_newest pg_upgrade || return 0
	check_test pg_upgrade run_pg_upgrade
}

describe_extension() { run_sql -d "$1" -At -f test/upgrade/objects.sql; }

# install_release FOLDER: builds the sources of 0.1.0 that are there, and installs them.
install_release() {
	make -s -C "$1" -j"$(nproc)" install DESTDIR="$SANDBOX/tree"
	give_to_server_user "$SANDBOX/tree"
}

# restart_with COMMAND...: runs the command, which installs a library, while the server is down.
restart_with() {
	as_server_user pg_ctl stop -s
	"$@"
	as_server_user pg_ctl start -s -l "$SANDBOX/server.log"
}

# The release builds its own library and makes its own test database, with indexes, stored queries
# and views.  Its checks must then pass under this library: without the update, with it, and after
# a restore of its dump.
run_release() {
	local source=$SANDBOX/release database

	mkdir "$source"
	git archive $RELEASE_COMMIT | tar -x -C "$source"
	copy_server
	install_release "$source"
	start_cluster 'fsync = off'
	createdb kept
	run_sql -d kept -f "$source/test/upgrade/create.sql" >/dev/null
	createdb --template kept updated
	pg_dump --format custom --file "$SANDBOX/dump" kept
	createdb outdated
	run_sql -d outdated -f test/upgrade/outdated_create.sql

	restart_with install_build checked
	run_sql -d updated -c 'SET client_min_messages = error' -c 'ALTER EXTENSION inverted UPDATE'
	createdb restored
	pg_restore --exit-on-error --dbname restored "$SANDBOX/dump"
	for database in kept:true updated:true restored:false; do
		run_sql -d ${database%:*} -f test/upgrade/rescore.sql >/dev/null
		run_sql -d ${database%:*} -v same_files=${database#*:} -f "$source/test/upgrade/verify.sql" >/dev/null
	done
	run_sql -d outdated -f test/upgrade/outdated_verify.sql >/dev/null 2>"$LOGS/warnings.txt" ||
		die "$(<"$LOGS/warnings.txt")"
	[[ $(grep -o 'WARNING:.*' "$LOGS/warnings.txt") == 'WARNING:  index running may be out of date' ]] ||
		die "the update must warn of one index, but said: $(<"$LOGS/warnings.txt")"

	run_sql -c 'CREATE SCHEMA "Search Tools"' -c 'CREATE EXTENSION inverted SCHEMA "Search Tools"'
	describe_extension postgres >"$LOGS/fresh-objects.txt"
	describe_extension updated | diff "$LOGS/fresh-objects.txt" -

	# The format has kept its version, so the release must in turn read what this library wrote.
	restart_with install_release "$source"
	run_sql -d kept -c "SELECT \"Search Tools\".inverted_check('docs_all', true)" >/dev/null
	stop_cluster
}

part_release() {
	if git cat-file -e $RELEASE_COMMIT 2>/dev/null; then
		check_test release run_release
	else
		skip release "this checkout lacks the history of release 0.1.0"
	fi
}
