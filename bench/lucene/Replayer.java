import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import org.apache.lucene.analysis.standard.StandardAnalyzer;
import org.apache.lucene.queryparser.classic.ParseException;
import org.apache.lucene.queryparser.classic.QueryParser;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TopScoreDocCollectorManager;

/**
 * Parses and runs each query of a log once.
 *
 * <p>A request is a line of, between tabs: the index, the number of hits (0 to count them), and the
 * number of lines that follow. Each of those has a text in the classic syntax, and perhaps a tab
 * and "column low high". The reply has a line for each, as Searcher's has.
 */
public final class Replayer {
  private static final QueryParser PARSER = new QueryParser("tsv", new StandardAnalyzer());

  private Replayer() {}

  private static Object run(IndexSearcher searcher, int limit, String[] parts)
      throws IOException, ParseException {
    Query query = PARSER.parse(parts[0]);
    if (parts.length > 1) {
      Query range = Searcher.range(searcher, parts[1].split(" "));
      query = new BooleanQuery.Builder().add(query, Occur.MUST).add(range, Occur.FILTER).build();
    }
    // Hits are counted no further than the limit, so that pruning starts at once.
    return limit == 0
        ? searcher.count(query)
        : searcher.search(query, new TopScoreDocCollectorManager(limit, limit));
  }

  private static void serve(IndexSearcher searcher, int limit, int count, BufferedReader lines)
      throws IOException, ParseException {
    Object[] results = new Object[count];
    long[] times = new long[count];
    for (int i = 0; i < count; i++) {
      String[] parts = lines.readLine().split("\t");
      long start = System.nanoTime();
      results[i] = run(searcher, limit, parts);
      times[i] = System.nanoTime() - start;
    }
    StringBuilder reply = new StringBuilder();
    for (int i = 0; i < count; i++) {
      reply.append(times[i] / 1e6 + "\t" + Searcher.answer(searcher, results[i]) + "\n");
    }
    System.out.print(reply);
    System.out.flush();
  }

  public static void main(String[] arguments) throws IOException, ParseException {
    Map<String, IndexSearcher> searchers = new HashMap<>();
    var lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = lines.readLine(); line != null; line = lines.readLine()) {
      String[] request = line.split("\t");
      if (!searchers.containsKey(request[0])) {
        searchers.put(request[0], Searcher.open(request[0]));
      }
      int limit = Integer.parseInt(request[1]);
      serve(searchers.get(request[0]), limit, Integer.parseInt(request[2]), lines);
    }
  }
}
