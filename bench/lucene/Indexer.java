import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.PositionIncrementAttribute;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.IntPoint;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.LogByteSizeMergePolicy;
import org.apache.lucene.index.SerialMergeScheduler;
import org.apache.lucene.search.similarities.BM25Similarity;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.NumericUtils;

/**
 * Builds one segment, on one thread, from lines of: tsvector, created (in microseconds), price,
 * rating, seller. Prints the seconds that it took.
 *
 * <p>Arguments: the index, and "sorted" if the newest document is to come first. Otherwise
 * documents keep the order of the lines.
 */
public final class Indexer {
  private Indexer() {}

  /** Replays a tsvector, such as {@code 'fox':2,7 'it''s':1}, in the order of its positions. */
  private static final class VectorTokens extends TokenStream {
    private final CharTermAttribute term = addAttribute(CharTermAttribute.class);
    private final PositionIncrementAttribute increment =
        addAttribute(PositionIncrementAttribute.class);
    private final List<String> lexemes = new ArrayList<>();
    private long[] tokens = new long[1024]; // position << 32 | index in lexemes
    private int count;
    private int next;
    private int position;

    void parse(String vector) {
      lexemes.clear();
      count = next = position = 0;
      for (int at = 0; at < vector.length(); at++) {
        int end = vector.indexOf('\'', at + 1);
        while (vector.charAt(end + 1) == '\'') {
          end = vector.indexOf('\'', end + 2);
        }
        lexemes.add(vector.substring(at + 1, end).replace("''", "'"));
        for (at = end + 1; at < vector.length() && vector.charAt(at) != ' '; ) {
          long value = 0;
          while (++at < vector.length() && Character.isDigit(vector.charAt(at))) {
            value = value * 10 + vector.charAt(at) - '0';
          }
          if (count == tokens.length) {
            tokens = Arrays.copyOf(tokens, count * 2);
          }
          tokens[count++] = value << 32 | (lexemes.size() - 1);
        }
      }
      Arrays.sort(tokens, 0, count);
    }

    @Override
    public boolean incrementToken() {
      if (next == count) {
        return false;
      }
      long token = tokens[next++];
      clearAttributes();
      term.append(lexemes.get((int) token));
      increment.setPositionIncrement((int) (token >> 32) - position);
      position = (int) (token >> 32);
      return true;
    }
  }

  private static void addInt(Document document, String name, int value) {
    document.add(new IntPoint(name, value));
    document.add(NumericDocValuesField.indexedField(name, value));
  }

  private static Document document(String[] values, VectorTokens tokens) {
    Document document = new Document();
    tokens.parse(values[0]);
    document.add(new TextField("tsv", tokens));
    long created = Long.parseLong(values[1]);
    document.add(new LongPoint("created", created));
    document.add(NumericDocValuesField.indexedField("created", created));
    addInt(document, "price", Integer.parseInt(values[2]));
    if (!values[3].equals("\\N")) {
      addInt(document, "rating", NumericUtils.floatToSortableInt(Float.parseFloat(values[3])));
    }
    addInt(document, "seller", Integer.parseInt(values[4]));
    return document;
  }

  public static void main(String[] arguments) throws IOException {
    LogByteSizeMergePolicy inOrder = new LogByteSizeMergePolicy();
    inOrder.setNoCFSRatio(0);
    IndexWriterConfig config =
        new IndexWriterConfig()
            .setOpenMode(IndexWriterConfig.OpenMode.CREATE)
            .setRAMBufferSizeMB(1024)
            .setUseCompoundFile(false)
            .setMergePolicy(inOrder)
            .setMergeScheduler(new SerialMergeScheduler())
            .setSimilarity(new BM25Similarity(false));
    boolean sorted = arguments.length > 1;
    if (sorted) {
      config.setIndexSort(Searcher.NEWEST);
    }
    var lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8), 65536);
    VectorTokens tokens = new VectorTokens();
    long start = System.nanoTime();
    try (var directory = new MMapDirectory(Path.of(arguments[0]));
        var writer = new IndexWriter(directory, config)) {
      int id = 0;
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        Document document = document(line.split("\t"), tokens);
        if (sorted) {
          document.add(new NumericDocValuesField("id", ++id));
        }
        writer.addDocument(document);
      }
      writer.forceMerge(1);
    }
    System.out.println((System.nanoTime() - start) / 1e9);
  }
}
