"""Usage: python3 pymysql_client.py read|write PORT USER PASSWORD"""
import sys

import pymysql

phase, port, user, password = sys.argv[1:]
# PyMySQL turns autocommit off unless told otherwise, and reads in a transaction are not cached.
connection = pymysql.connect(
    host="127.0.0.1", port=int(port), user=user, password=password, database="nearside", autocommit=phase == "read"
)


def run(sql, parameters=None, kind=pymysql.cursors.Cursor):
    with connection.cursor(kind) as cursor:
        try:
            cursor.execute(sql, parameters)
            while True:
                print(ascii((cursor.description, cursor.fetchall(), cursor.rowcount, cursor.lastrowid)))
                if not cursor.nextset():
                    break
        except pymysql.Error as error:
            print(ascii(error))


if phase == "read":
    run("SELECT * FROM kinds")
    run("SELECT * FROM items WHERE id < %s OR name = %s", (3, "caf\xe9 7"))
    run("SELECT id FROM items", kind=pymysql.cursors.SSCursor)
    connection.ping(reconnect=False)
else:
    run("INSERT INTO notes (body) VALUES (%s)", ("kept",))
    connection.commit()
    run("INSERT INTO notes (body) VALUES (%s)", ("kept",))
    run("INSERT IGNORE INTO notes (body) VALUES (%s)", ("far too long",))
    print(connection.show_warnings())
    connection.rollback()
    run("SELECT * FROM notes")
    run("CALL two_results(2)")
connection.close()
