// Usage: java -cp DRIVER:. Client client|server read|write PORT USER PASSWORD
import java.sql.*;
import java.util.Arrays;

public class Client {
  public static void main(String[] args) throws SQLException {
    String url = "jdbc:mariadb://127.0.0.1:" + args[2] + "/nearside?useServerPrepStmts=" + args[0].equals("server");
    try (Connection connection = DriverManager.getConnection(url, args[3], args[4])) {
      if (args[1].equals("read")) read(connection);
      else write(connection);
    }
  }

  static void read(Connection connection) throws SQLException {
    show(connection.createStatement().executeQuery("SELECT * FROM kinds"));
    PreparedStatement statement = connection.prepareStatement("SELECT * FROM kinds WHERE id = ? OR day = ?");
    for (int id = 1; id <= 2; id++) {
      statement.setInt(1, id);
      statement.setDate(2, Date.valueOf("2024-02-29"));
      show(statement.executeQuery());
    }
    System.out.println(connection.isValid(30) + " " + connection.getCatalog() + " " + connection.getAutoCommit());
  }

  static void write(Connection connection) throws SQLException {
    PreparedStatement insert =
        connection.prepareStatement("INSERT INTO notes (body) VALUES (?)", Statement.RETURN_GENERATED_KEYS);
    connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
    connection.setAutoCommit(false);
    for (String body : new String[] {"a", "b", "c"}) {
      insert.setString(1, body);
      insert.addBatch();
    }
    System.out.println(Arrays.toString(insert.executeBatch()));
    show(insert.getGeneratedKeys());
    Savepoint savepoint = connection.setSavepoint("before");
    insert.setCharacterStream(1, new java.io.StringReader("streamed"));
    System.out.println(insert.executeUpdate());
    try {
      insert.setString(1, "a");
      insert.executeUpdate();
    } catch (SQLException error) {
      System.out.println(error.getErrorCode() + " " + error.getSQLState());
    }
    connection.rollback(savepoint);
    connection.setAutoCommit(true);
    show(connection.createStatement().executeQuery("SELECT * FROM notes"));
    CallableStatement call = connection.prepareCall("{call two_results(?)}");
    call.setInt(1, 2);
    for (boolean more = call.execute(); more; more = call.getMoreResults()) show(call.getResultSet());
    show(connection.getMetaData().getColumns("nearside", null, "notes", "%"));
    Statement slow = connection.createStatement();
    slow.setQueryTimeout(30);
    show(slow.executeQuery("SELECT name + 0 FROM items WHERE id = 1"));
    System.out.println(slow.getWarnings().getMessage());
  }

  static void show(ResultSet rows) throws SQLException {
    ResultSetMetaData columns = rows.getMetaData();
    while (rows.next()) {
      for (int at = 1; at <= columns.getColumnCount(); at++) {
        String type = columns.getColumnTypeName(at) + "(" + columns.getPrecision(at) + ")";
        System.out.println(columns.getColumnLabel(at) + " " + type + " " + rows.getString(at));
      }
    }
  }
}
