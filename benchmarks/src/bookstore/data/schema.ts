/** TPC-W's tables, except that ids made at run time are AUTO_INCREMENT, which is safe across processes. */
export const SCHEMA = {
  country: `
    co_id INT NOT NULL, co_name VARCHAR(50), co_exchange DOUBLE, co_currency VARCHAR(18),
    PRIMARY KEY (co_id), KEY (co_name)`,
  author: `
    a_id INT NOT NULL, a_fname VARCHAR(20), a_lname VARCHAR(20), a_mname VARCHAR(20), a_dob DATE, a_bio VARCHAR(500),
    PRIMARY KEY (a_id), KEY (a_lname)`,
  item: `
    i_id INT NOT NULL, i_title VARCHAR(60), i_a_id INT, i_pub_date DATE, i_publisher VARCHAR(60),
    i_subject VARCHAR(60), i_desc VARCHAR(500),
    i_related1 INT, i_related2 INT, i_related3 INT, i_related4 INT, i_related5 INT,
    i_thumbnail VARCHAR(40), i_image VARCHAR(40), i_srp DOUBLE, i_cost DOUBLE, i_avail DATE, i_stock INT,
    i_isbn CHAR(13), i_page INT, i_backing VARCHAR(15), i_dimensions VARCHAR(25),
    PRIMARY KEY (i_id), KEY (i_title), KEY (i_subject), KEY (i_a_id)`,
  address: `
    addr_id INT NOT NULL AUTO_INCREMENT, addr_street1 VARCHAR(40), addr_street2 VARCHAR(40), addr_city VARCHAR(30),
    addr_state VARCHAR(20), addr_zip VARCHAR(10), addr_co_id INT,
    PRIMARY KEY (addr_id), KEY (addr_co_id), KEY (addr_zip)`,
  customer: `
    c_id INT NOT NULL AUTO_INCREMENT, c_uname VARCHAR(20), c_passwd VARCHAR(20), c_fname VARCHAR(17),
    c_lname VARCHAR(17), c_addr_id INT, c_phone VARCHAR(18), c_email VARCHAR(50), c_since DATE, c_last_login DATE,
    c_login TIMESTAMP NULL, c_expiration TIMESTAMP NULL, c_discount REAL, c_balance DOUBLE, c_ytd_pmt DOUBLE,
    c_birthdate DATE, c_data VARCHAR(500),
    PRIMARY KEY (c_id), KEY (c_addr_id), KEY (c_uname)`,
  orders: `
    o_id INT NOT NULL AUTO_INCREMENT, o_c_id INT, o_date DATE, o_sub_total DOUBLE, o_tax DOUBLE, o_total DOUBLE,
    o_ship_type VARCHAR(10), o_ship_date DATE, o_bill_addr_id INT, o_ship_addr_id INT, o_status VARCHAR(15),
    PRIMARY KEY (o_id), KEY (o_c_id)`,
  order_line: `
    ol_id INT NOT NULL, ol_o_id INT NOT NULL, ol_i_id INT, ol_qty INT, ol_discount DOUBLE, ol_comments VARCHAR(110),
    PRIMARY KEY (ol_id, ol_o_id), KEY (ol_i_id), KEY (ol_o_id)`,
  cc_xacts: `
    cx_o_id INT NOT NULL, cx_type VARCHAR(10), cx_num VARCHAR(20), cx_name VARCHAR(30), cx_expire DATE,
    cx_auth_id CHAR(15), cx_xact_amt DOUBLE, cx_xact_date DATE, cx_co_id INT,
    PRIMARY KEY (cx_o_id)`,
  shopping_cart: `
    sc_id INT NOT NULL AUTO_INCREMENT, sc_time TIMESTAMP NULL,
    PRIMARY KEY (sc_id)`,
  shopping_cart_line: `
    scl_sc_id INT NOT NULL, scl_qty INT, scl_i_id INT NOT NULL,
    PRIMARY KEY (scl_sc_id, scl_i_id), KEY (scl_i_id)`,
} as const;
