// Each case has a schema of its own, made from `library` and its `setup`. A statement is SQL or [SQL, ...bindings].
//   keeps: the write cannot change the result, and this is the least knowledge that shows it
//   outside: the write goes straight to the database
//   passes: the read is not cached

export const library = [
  `CREATE TABLE author (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(12) UNIQUE, country VARCHAR(12) DEFAULT 'none',
     seen TIMESTAMP(6) NOT NULL DEFAULT '2020-01-01' ON UPDATE CURRENT_TIMESTAMP(6))`,
  `CREATE TABLE book (id INT PRIMARY KEY, author INT, title VARCHAR(12), isbn VARCHAR(12), stock TINYINT, price DECIMAL(6,2),
     issued DATETIME, FOREIGN KEY (author) REFERENCES author (id) ON DELETE CASCADE ON UPDATE CASCADE)`,
  'CREATE TABLE review (id INT PRIMARY KEY, book INT, stars INT, FOREIGN KEY (book) REFERENCES book (id) ON DELETE SET NULL)',
  "INSERT INTO author (id, name, country) VALUES (1, 'Zoë', 'fr'), (2, 'Ann', 'us'), (3, 'Bo', 'us')",
  `INSERT INTO book VALUES (1, 1, 'Maps', '0042', 3, 9.50, '2001-02-03'), (2, 2, 'Moss', '77', 8, 4.25, '2010-06-07 08:00'),
     (3, 2, 'Tides', '78', 20, 12.00, NULL)`,
  'INSERT INTO review VALUES (1, 1, 5), (2, 2, 2), (3, 2, 4)',
];

const stock = (id) => ['SELECT stock FROM book WHERE id = ?', id];
const restock = (count, id) => ['UPDATE book SET stock = ? WHERE id = ?', count, id];
const stars = (book) => ['SELECT stars FROM review WHERE book = ?', book];
const byline = (id) => ['SELECT title, name FROM book JOIN author ON author.id = book.author WHERE book.id = ?', id];
const rename = (name, id) => ['UPDATE author SET name = ? WHERE id = ?', name, id];
const bestStocked = ['SELECT id, stock FROM book ORDER BY stock DESC LIMIT ?', 2];

export const cases = {
  'an update by key': { read: stock(1), write: [restock(4, 1)] },
  'a generated key': {
    read: ['SELECT name FROM author WHERE id = ?', 4],
    write: [['INSERT INTO author (name) VALUES (?)', 'Cy']],
  },
  'a default': {
    read: ['SELECT id FROM author WHERE country = ?', 'none'],
    write: [['INSERT INTO author SET name = ?', 'Cy']],
  },
  'ON UPDATE': { read: ['SELECT seen FROM author WHERE id = ?', 1], write: [rename('Z', 1)] },
  'a row that enters a range': {
    read: ['SELECT id FROM book WHERE stock BETWEEN ? AND ?', 1, 5],
    write: [restock(5, 3)],
  },
  'a row that enters the top': { read: bestStocked, write: [restock(9, 1)] },
  'a row that leaves an earlier page': {
    read: ['SELECT id FROM book ORDER BY id LIMIT ? OFFSET ?', 1, 1],
    write: ['DELETE FROM book WHERE id = 1'],
  },
  'one of an IN list': { read: ['SELECT stock FROM book WHERE id IN (?, ?)', 1, 3], write: [restock(0, 3)] },
  'a prefix': {
    read: ['SELECT id FROM book WHERE title LIKE ?', 'm%'],
    write: [['UPDATE book SET title = ? WHERE id = ?', 'Mud', 3]],
  },
  'the far side of a join': { read: byline(1), write: [rename('Z', 1)] },
  'both sides of a join at once': {
    read: byline(2),
    write: ['BEGIN', rename('A', 2), 'UPDATE book SET author = 3 WHERE id = 2', 'COMMIT'],
  },
  'an anti-join': {
    read: 'SELECT a.id FROM author a LEFT JOIN book b ON b.author = a.id WHERE b.id IS NULL',
    write: ['INSERT INTO book (id, author) VALUES (9, 3)'],
  },
  'NOT IN meeting a NULL': {
    read: 'SELECT id FROM author WHERE id NOT IN (SELECT author FROM book)',
    write: ['INSERT INTO book (id) VALUES (9)'],
  },
  'a CTE that hides a table': {
    read: ['WITH book AS (SELECT stars AS id FROM review) SELECT id FROM book WHERE id = ?', 1],
    write: ['UPDATE review SET stars = 1 WHERE id = 3'],
  },
  'a window': {
    read: 'SELECT id, RANK() OVER (ORDER BY price) FROM book',
    write: ['UPDATE book SET price = 99 WHERE id = 2'],
  },
  'the order of a concatenation': {
    setup: ['ALTER TABLE review ADD KEY rated (book, stars)'],
    read: ['SELECT GROUP_CONCAT(id) FROM review FORCE INDEX (rated) WHERE book = ?', 2],
    write: ['UPDATE review SET stars = 9 WHERE id = 2'],
  },
  'a union': {
    read: ['SELECT id FROM book WHERE id = ? UNION SELECT stars FROM review', 1],
    write: ['DELETE FROM review WHERE id = 1'],
  },
  'AND under OR': {
    read: ['SELECT stock FROM book WHERE id = ? OR id = ? AND isbn = ?', 1, 2, '77'],
    write: [restock(4, 1)],
  },
  XOR: { read: ['SELECT stock FROM book WHERE id = ? XOR id = ? AND stock > 0', 1, 2], write: [restock(4, 1)] },
  'two minus signs': { read: 'SELECT stock FROM book WHERE id = 1--1', write: [restock(4, 2)] },
  'a comment that the server runs': {
    read: ['SELECT stock FROM book WHERE id = ? /*M!100000 + 1 */', 1],
    write: [restock(4, 2)],
  },
  'a hint and a natural join': {
    read: ['SELECT stars FROM review USE INDEX (PRIMARY) NATURAL JOIN author WHERE id = ?', 3],
    write: ['DELETE FROM author WHERE id = 3'],
  },
  'case, accents and padding': {
    read: ['SELECT country FROM author WHERE name = ?', 'ZOE  '],
    write: [['UPDATE author SET country = ? WHERE name = ?', 'be', 'zoë']],
  },
  'text compared as a number': {
    read: ['SELECT stock FROM book WHERE isbn = ?', 42],
    write: [['UPDATE book SET stock = 0 WHERE isbn = ?', '0042']],
  },
  'a value that is rounded': {
    read: ['SELECT id FROM book WHERE price = ?', '1.01'],
    write: [['UPDATE book SET price = ? WHERE id = 1', '1.005']],
  },
  'a value that is clamped': {
    read: ['SELECT id FROM book WHERE stock = ?', 127],
    write: [['UPDATE IGNORE book SET stock = ? WHERE id = 1', 999]],
  },
  'a value that is cut': {
    read: ['SELECT id FROM book WHERE title = ?', 'twelve chars'],
    write: [['UPDATE IGNORE book SET title = ? WHERE id = 1', 'twelve chars and more']],
  },
  'a date in another spelling': {
    read: ['SELECT stock FROM book WHERE issued = ?', '010203'],
    write: [['UPDATE book SET stock = 0 WHERE issued = ?', '2001-02-03 00:00:00']],
  },
  'a cascade through two keys': { read: stars(1), write: ['DELETE FROM author WHERE id = 1'] },
  'a key that cascades': {
    read: ['SELECT id FROM book WHERE author = ?', 7],
    write: ['UPDATE author SET id = 7 WHERE id = 2'],
  },
  'a trigger on another table': {
    setup: ['CREATE TRIGGER t AFTER UPDATE ON book FOR EACH ROW DELETE FROM review WHERE book = NEW.id'],
    read: stars(1),
    write: [restock(4, 1)],
  },
  'a trigger that edits the row': {
    setup: ['CREATE TRIGGER t BEFORE INSERT ON review FOR EACH ROW SET NEW.book = 3'],
    read: stars(3),
    write: ['INSERT INTO review VALUES (9, 1, 1)'],
  },
  'a view': {
    setup: ['CREATE VIEW shelf AS SELECT id, stock AS copies FROM book'],
    read: ['SELECT copies FROM shelf WHERE id = ?', 1],
    write: [restock(4, 1)],
  },
  'a write through a view': {
    setup: ['CREATE VIEW shelf AS SELECT id, stock AS copies FROM book'],
    read: stock(1),
    write: ['UPDATE shelf SET copies = 0'],
  },
  'a procedure': {
    setup: ['CREATE PROCEDURE sell(id INT) UPDATE book SET stock = stock - 1 WHERE id = 2'],
    read: stock(1),
    write: [['CALL sell(?)', 2]],
  },
  'a function that reads': {
    setup: [
      'CREATE FUNCTION best(b INT) RETURNS INT READS SQL DATA RETURN (SELECT MAX(stars) FROM review WHERE book = b)',
    ],
    read: ['SELECT best(id) FROM book WHERE id = ?', 2],
    write: ['DELETE FROM review WHERE id = 3'],
  },
  'a function that writes': {
    setup: ['CREATE FUNCTION sell() RETURNS INT DETERMINISTIC BEGIN UPDATE book SET stock = 0; RETURN 1; END'],
    read: stock(1),
    write: ['SELECT sell()'],
  },
  'an upsert on a second key': {
    read: ['SELECT country FROM author WHERE id = ?', 2],
    write: [["INSERT INTO author (id, name) VALUES (50, ?) ON DUPLICATE KEY UPDATE country = 'ca'", 'ann']],
  },
  'a REPLACE on a second key': {
    read: ['SELECT name FROM author WHERE id = ?', 3],
    write: [['REPLACE INTO author (id, name) VALUES (50, ?)', 'Bo']],
  },
  'INSERT ... SELECT': { read: stars(3), write: ['INSERT INTO review SELECT id + 10, id, 1 FROM book'] },
  'an update of two tables': {
    read: stars(1),
    write: ['UPDATE book b JOIN review r ON r.book = b.id SET b.stock = 0, r.stars = 0 WHERE b.id = 1'],
  },
  'a generated column': {
    setup: ['ALTER TABLE book ADD worth DECIMAL(9,2) AS (stock * price) VIRTUAL'],
    read: ['SELECT worth FROM book WHERE id = ?', 1],
    write: [restock(4, 1)],
  },
  'a rollback that cannot undo': {
    setup: ['CREATE TABLE note (id INT) ENGINE MyISAM'],
    read: 'SELECT COUNT(*) FROM note',
    write: ['BEGIN', 'INSERT INTO note VALUES (1)', 'ROLLBACK'],
  },
  'a commit by BEGIN': { read: stock(1), write: ['BEGIN', restock(4, 1), 'BEGIN', 'ROLLBACK'] },
  'a commit by autocommit': { read: stock(1), write: ['SET autocommit = OFF', restock(4, 1), 'SET autocommit = 1'] },
  'a savepoint': {
    read: stock(1),
    write: ['BEGIN', restock(4, 1), 'SAVEPOINT s', restock(5, 2), 'ROLLBACK TO s', 'COMMIT'],
  },
  'dynamic SQL': { read: stock(1), write: ["EXECUTE IMMEDIATE CONCAT('UPDATE bo', 'ok SET stock = 0')"] },
  'a write kept out of the binary log': { read: stock(1), write: ['SET sql_log_bin = 0', restock(4, 1)] },
  TRUNCATE: { read: stars(1), write: ['TRUNCATE TABLE review'] },
  'a new column': {
    read: ['SELECT * FROM review WHERE id = ?', 1],
    write: ['ALTER TABLE review ADD votes INT DEFAULT 0 FIRST'],
  },
  'a table swapped in': {
    setup: ['CREATE TABLE blank LIKE review'],
    read: stars(1),
    write: ['RENAME TABLE review TO old, blank TO review'],
  },
  'a clock in a view': {
    setup: ['CREATE VIEW due AS SELECT id FROM book WHERE issued < NOW()'],
    read: 'SELECT id FROM due',
    write: ['DELETE FROM book WHERE id = 1'],
    passes: true,
  },

  'an outside update': { read: stock(1), write: [restock(4, 1)], outside: true },
  'an outside cascade': { read: stars(1), write: ['DELETE FROM author WHERE id = 1'], outside: true },
  'an outside cascade from a table under another name': {
    read: stars(1),
    write: ['BEGIN NOT ATOMIC RENAME TABLE author TO old; DELETE FROM old; RENAME TABLE old TO author; END'],
    outside: true,
  },
  'an outside cascade through a key that comes and goes': {
    setup: ['CREATE TABLE note (id INT PRIMARY KEY) SELECT id FROM author'],
    read: stars(1),
    write: [
      `BEGIN NOT ATOMIC ALTER TABLE author ADD CONSTRAINT k FOREIGN KEY (id) REFERENCES note (id) ON DELETE CASCADE;
      DELETE FROM note WHERE id = 1; ALTER TABLE author DROP FOREIGN KEY k; END`,
    ],
    outside: true,
  },
  'an outside write logged as text': {
    read: stock(1),
    write: ["SET binlog_format = 'STATEMENT'", restock(4, 1)],
    outside: true,
  },
  'an outside write with partial images': {
    read: ['SELECT stock FROM book WHERE title = ?', 'Maps'],
    write: ["SET binlog_row_image = 'MINIMAL'", restock(4, 1)],
    outside: true,
  },
  'an outside XA transaction': {
    read: stock(1),
    write: ["XA START 'x'", restock(4, 1), "XA END 'x'", "XA PREPARE 'x'", "XA COMMIT 'x'"],
    outside: true,
  },
  'an outside write after a rotation': { read: stock(1), write: ['FLUSH BINARY LOGS', restock(4, 1)], outside: true },

  'another key': { read: stock(1), write: [restock(4, 2)], keeps: 'black-box' },
  'a column that is not read': { read: stock(1), write: ["UPDATE book SET title = 'x'"], keeps: 'black-box' },
  'a row outside the range': {
    read: ['SELECT id FROM book WHERE stock < ?', 5],
    write: [['INSERT INTO book (id, stock) VALUES (9, ?)', 5]],
    keeps: 'black-box',
  },
  'another prefix': {
    read: ['SELECT id FROM book WHERE title LIKE ?', 'm%'],
    write: [['INSERT INTO book (id, title) VALUES (9, ?)', 'Am']],
    keeps: 'black-box',
  },
  'a key carried through a join': {
    read: ['SELECT stars FROM book b JOIN review r ON r.book = b.id WHERE b.id = ?', 1],
    write: ['INSERT INTO review VALUES (9, 2, 1)'],
    keeps: 'black-box',
  },
  'a rollback': { read: stock(1), write: ['BEGIN', restock(4, 1), 'ROLLBACK'], keeps: 'black-box' },
  "a change to another table's schema": {
    read: stock(1),
    write: ['ALTER TABLE review ADD votes INT'],
    keeps: 'black-box',
  },
  'a row that is not shown': {
    read: ['SELECT id, stock FROM book WHERE author = ?', 2],
    write: [restock(4, 1)],
    keeps: 'view-inspection',
  },
  'a row that stays below the top': { read: bestStocked, write: [restock(4, 1)], keeps: 'view-inspection' },
  'a value under the maximum': {
    read: ['SELECT MAX(stars) FROM review WHERE book = ?', 2],
    write: ['INSERT INTO review VALUES (9, 2, 3)'],
    keeps: 'view-inspection',
  },
  'a new author': {
    read: byline(1),
    write: [['INSERT INTO author (name) VALUES (?)', 'Cy']],
    keeps: 'view-inspection',
  },
  'another author': { read: byline(1), write: [rename('A', 2)], keeps: 'full-access' },
  'a new author with no books': {
    read: ['SELECT title FROM author a JOIN book b ON b.author = a.id WHERE country = ?', 'us'],
    write: ["INSERT INTO author (name, country) VALUES ('Cy', 'us')"],
    keeps: 'full-access',
  },
  'a value set to what it was': { read: stock(1), write: [restock(3, 1)], keeps: 'full-access' },
};
