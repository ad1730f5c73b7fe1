# shellcheck shell=bash
# The parts of ./dev test about other servers, other processors and packages.

readonly RELEASE_COMMIT=264bcbb # 0.1.0

run_sql() { psql -X -q -v ON_ERROR_STOP=1 "$@"; }

# on_newest COMMAND...
on_newest() {
	use_server $NEWEST_MAJOR
	"$@"
}

# have_newest NAME: reports that step as skipped if there is no such server to be had.
have_newest() {
	can_get_server $NEWEST_MAJOR && return
	skip "$1" "neither PostgreSQL $NEWEST_MAJOR nor micromamba is installed"
	return 1
}

part_newest() {
	have_newest newest || return 0
	need_python psycopg psycopg-binary pytest pytest-xdist django
	(add_pgvector $NEWEST_MAJOR)
	check regress-newest on_newest on_cluster checked run_regress newest
	check_test frozen-newest on_newest run_frozen verify_frozen test/frozen/v1
	check python-newest on_newest on_cluster checked \
		pytest -q -rfEs -n "$(nproc)" test/test_random.py test/test_hybrid.py --seed-offset 2
}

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

# The release builds its own library and makes its own test database, with indexes, stored queries
# and views.  Its checks must then pass under this library, without the update and with it.
run_release() {
	local source=$SANDBOX/release database

	mkdir "$source"
	git archive $RELEASE_COMMIT | tar -x -C "$source"
	copy_server
	make -s -C "$source" -j"$(nproc)" install DESTDIR="$SANDBOX/tree"
	give_to_server_user "$SANDBOX/tree"
	start_cluster 'fsync = off'
	createdb kept
	run_sql -d kept -f "$source/test/upgrade/create.sql" >/dev/null
	createdb --template kept updated
	as_server_user pg_ctl stop -s

	install_build checked
	as_server_user pg_ctl start -s -l "$SANDBOX/server.log"
	run_sql -d updated -c 'ALTER EXTENSION inverted UPDATE'
	for database in kept updated; do
		run_sql -d $database -f test/upgrade/rescore.sql >/dev/null
		run_sql -d $database -v same_files=true -f "$source/test/upgrade/verify.sql" >/dev/null
	done
	run_sql -c 'CREATE SCHEMA "Search Tools"' -c 'CREATE EXTENSION inverted SCHEMA "Search Tools"'
	describe_extension postgres >"$LOGS/fresh-objects.txt"
	describe_extension updated | diff "$LOGS/fresh-objects.txt" -
	stop_cluster
}

part_release() {
	if git cat-file -e $RELEASE_COMMIT 2>/dev/null; then
		check_test release run_release
	else
		skip release "this checkout lacks the history of release 0.1.0"
	fi
}

# The headers are this machine's, less their x86 features: that proves the sources, not a module.
run_arm64_compiler() {
	cp -RL "$("$PG_CONFIG" --includedir-server)" "$SANDBOX/arm64"
	sed -i -E '/define (HAVE_X86_64_POPCNTQ|HAVE__GET_CPUID|USE_SSE42_|USE_AVX512_)/d' \
		"$SANDBOX/arm64/pg_config.h"
	sources src -name '*.c' | xargs -P "$(nproc)" -I {} aarch64-linux-gnu-gcc -S {} -o /dev/null \
		-O1 -Wall -Werror -fno-strict-aliasing -fwrapv -D_GNU_SOURCE -Isrc -isystem "$SANDBOX/arm64"
}

part_arm64() {
	need aarch64-linux-gnu-gcc=gcc-aarch64-linux-gnu qemu-aarch64=qemu-user \
		/usr/aarch64-linux-gnu/include/stdio.h=libc6-dev-arm64-cross
	check arm64-compiler run_arm64_compiler
	check_test arm64-unit make -s -C test/unit check CC=aarch64-linux-gnu-gcc LDFLAGS=-static \
		RUNNER=qemu-aarch64 SANITIZE=
}

# try_installed FOLDER: runs the SQL of the README in FOLDER, on the sandbox's server as it is.
try_installed() {
	# shellcheck disable=SC2016
	zcat -f "$1"/README.md* | sed -n '/^```sql$/,/^```$/{/^```/!p}' >"$SANDBOX/example.sql"
	give_to_server_user "$SANDBOX/tree"
	start_cluster 'fsync = off'
	run_sql -f "$SANDBOX/example.sql"
	[[ $(run_sql -Atc "SELECT count(*) > 0 FROM pg_class c JOIN pg_am a ON a.oid = relam
		WHERE amname = 'inverted'") == t ]] || die "the README's example made no index"
	stop_cluster
}

bare_server() {
	rm -rf "$SANDBOX/tree"
	copy_server
	find "$SANDBOX/tree" -name 'inverted*' -delete
}

run_from_clone() {
	bare_server
	git clone -q "file://$PWD" "$SANDBOX/clone"
	make -s -C "$SANDBOX/clone" -j"$(nproc)" install DESTDIR="$SANDBOX/tree"
	try_installed "$SANDBOX/clone"
}

# The package is built from the archive of make dist, which tests that too.
run_from_package() {
	local archive source package=postgresql-$PG_MAJOR-inverted

	bare_server
	make -s dist
	archive=build/inverted-$(dpkg-parsechangelog -S Version).zip
	source=$SANDBOX/$(basename "$archive" .zip)
	unzip -q "$archive" -d "$SANDBOX"
	(
		cd "$source" || exit
		export PG_SUPPORTED_VERSIONS=$PG_MAJOR
		pg_buildext updatecontrol
		dpkg-buildpackage --build=binary --no-sign >"$LOGS/dpkg-buildpackage.log"
	)
	cp "$SANDBOX/$package"_*.deb build
	apt-get -qq install --simulate "$SANDBOX/$package"_*.deb
	dpkg-deb --extract "$SANDBOX/$package"_*.deb "$SANDBOX/tree"
	try_installed "$SANDBOX/tree/usr/share/doc/$package"
}

# Both take what is committed.
part_package() {
	need git=git unzip=unzip dh=debhelper /usr/share/doc/build-essential=build-essential \
		/usr/share/doc/postgresql-server-dev-all=postgresql-server-dev-all
	check_test clone run_from_clone
	check_test debian run_from_package
}
