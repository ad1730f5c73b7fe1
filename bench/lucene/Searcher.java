import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import org.apache.lucene.document.IntPoint;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.IndexOrDocValuesQuery;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.IndexSortSortedNumericDocValuesRangeQuery;
import org.apache.lucene.search.PhraseQuery;
import org.apache.lucene.search.PrefixQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.search.Sort;
import org.apache.lucene.search.SortField;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.search.TopDocs;
import org.apache.lucene.search.TopFieldCollectorManager;
import org.apache.lucene.search.TopScoreDocCollectorManager;
import org.apache.lucene.store.MMapDirectory;

/**
 * Times queries. Arguments: the index, seconds of warm-up, seconds for each query.
 *
 * <p>Each line of input is, between tabs: count, top or newest; a tsquery of one operator, or
 * nothing; any number of "column low high". Each line of output is the median in milliseconds and
 * the answer's rows: the count, or "id score".
 */
public final class Searcher {
  private static final int LIMIT = 10;
  private static final int MAX_RUNS = 200_000;
  static final Sort NEWEST = new Sort(new SortField("created", SortField.Type.LONG, true));

  /** Keeps the compiler from discarding a search whose result is not read. */
  private static volatile Object sink;

  private Searcher() {}

  private interface Task {
    Object run() throws IOException;
  }

  private static Query text(String tsquery) {
    if (tsquery.contains(" <-> ")) {
      return new PhraseQuery("tsv", tsquery.split(" <-> "));
    }
    if (tsquery.endsWith(":*")) {
      return new PrefixQuery(new Term("tsv", tsquery.replace(":*", "")));
    }
    Occur occur = tsquery.contains("|") ? Occur.SHOULD : Occur.MUST;
    BooleanQuery.Builder builder = new BooleanQuery.Builder();
    for (String word : tsquery.split(" [&|] ")) {
      builder.add(new TermQuery(new Term("tsv", word)), occur);
    }
    return builder.build();
  }

  static IndexSearcher open(String path) throws IOException {
    MMapDirectory directory = new MMapDirectory(Path.of(path));
    directory.setPreload(MMapDirectory.ALL_FILES);
    IndexSearcher searcher = new IndexSearcher(DirectoryReader.open(directory));
    searcher.setQueryCache(null);
    return searcher;
  }

  /** In an index that is sorted by the column, a binary search finds the range. */
  static Query range(IndexSearcher searcher, String[] parts) {
    String column = parts[0];
    long low = Long.parseLong(parts[1]);
    long high = Long.parseLong(parts[2]);
    Query points =
        column.equals("created")
            ? LongPoint.newRangeQuery(column, low, high)
            : IntPoint.newRangeQuery(column, Math.toIntExact(low), Math.toIntExact(high));
    Query either =
        new IndexOrDocValuesQuery(
            points, NumericDocValuesField.newSlowRangeQuery(column, low, high));
    var leaf = searcher.getIndexReader().leaves().getFirst().reader();
    return column.equals("created") && leaf.getMetaData().sort() != null
        ? new IndexSortSortedNumericDocValuesRangeQuery(column, low, high, either)
        : either;
  }

  private static Task task(IndexSearcher searcher, String line) throws IOException {
    String[] parts = line.split("\t");
    BooleanQuery.Builder builder = new BooleanQuery.Builder();
    if (!parts[1].isEmpty()) {
      builder.add(text(parts[1]), Occur.MUST);
    }
    for (int i = 2; i < parts.length; i++) {
      builder.add(range(searcher, parts[i].split(" ")), Occur.FILTER);
    }
    Query built = builder.build();
    // A prepared statement is not simplified again at each run either.
    Query query = searcher.rewrite(built);
    // Hits are counted no further than LIMIT, so that pruning starts at once.
    return switch (parts[0]) {
      case "count" -> () -> searcher.count(query);
      case "top" -> () -> searcher.search(query, new TopScoreDocCollectorManager(LIMIT, LIMIT));
      case "newest" ->
          () -> searcher.search(query, new TopFieldCollectorManager(NEWEST, LIMIT, LIMIT));
      default -> throw new IllegalArgumentException("unknown kind of query: " + line);
    };
  }

  private static double medianMillis(Task task, double seconds) throws IOException {
    long[] times = new long[MAX_RUNS];
    long deadline = System.nanoTime() + (long) (seconds * 1e9);
    int runs = 0;
    while (runs < 3 || (runs < MAX_RUNS && System.nanoTime() < deadline)) {
      long start = System.nanoTime();
      sink = task.run();
      times[runs++] = System.nanoTime() - start;
    }
    Arrays.sort(times, 0, runs);
    return times[runs / 2] / 1e6;
  }

  /** The number of the document's line, which only a sorted index needs to store. */
  private static long id(IndexSearcher searcher, int doc) throws IOException {
    var ids = searcher.getIndexReader().leaves().getFirst().reader().getNumericDocValues("id");
    return ids != null && ids.advanceExact(doc) ? ids.longValue() : doc + 1;
  }

  static String answer(IndexSearcher searcher, Object result) throws IOException {
    if (!(result instanceof TopDocs top)) {
      return result.toString();
    }
    StringJoiner rows = new StringJoiner("\t");
    for (ScoreDoc hit : top.scoreDocs) {
      rows.add(id(searcher, hit.doc) + " " + hit.score);
    }
    return rows.toString();
  }

  public static void main(String[] arguments) throws IOException {
    IndexSearcher searcher = open(arguments[0]);
    List<Task> tasks = new ArrayList<>();
    var lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = lines.readLine(); line != null; line = lines.readLine()) {
      tasks.add(task(searcher, line));
    }

    // All kinds run in turns first, so that the code is compiled for the mix that is then timed.
    long warm = System.nanoTime() + (long) (Double.parseDouble(arguments[1]) * 1e9);
    while (System.nanoTime() < warm) {
      for (Task task : tasks) {
        medianMillis(task, 0.02);
      }
    }
    double seconds = Double.parseDouble(arguments[2]);
    for (Task task : tasks) {
      medianMillis(task, seconds);
      System.out.println(medianMillis(task, seconds) + "\t" + answer(searcher, task.run()));
    }
  }
}
