//! The solution as a page.

use crate::Desk;

#[test]
fn it_shows_loads_moves_places_and_what_was_read_with_names_as_text() {
    let desk = Desk::new();
    desk.write(
        "j.csv",
        "customer,x,y,demand,unassigned_penalty\n<script>a,0,0,2,\nb&b,9,1,2,\nfar,500,500,1,3\n",
    );
    desk.write(
        "a.csv",
        "depot,x,y,capacity,fixed_cost\n\"W\"\"est\",0,1,3,1\nEast,9,0,3,1\nNorth,0,90,3,1\n",
    );
    desk.write("old.csv", "job,agent\n<script>a,East\nb&b,East\n");
    desk.run("solve --jobs j.csv --agents a.csv --start old.csv --move-cost 0.5 -o s.html")
        .ends(0, &["optimal"]);
    let page = desk.read("s.html");
    let parts = [
        "2 of 3",
        "Left out (1)",
        "&lt;script&gt;a (East → W&quot;est)",
        "Idle (1)",
        "b&amp;b",
        "<svg",
        "weight = demand",
    ];
    parts.iter().for_each(|part| assert!(page.contains(part), "{part} is missing"));
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("href="));
}

#[test]
fn coordinates_beside_given_costs_are_plotted_and_never_refused() {
    let desk = Desk::new();
    desk.write("p.csv", "job,agent,cost\na,X,1\nb,X,2\n")
        .write("a.csv", "agent,capacity,lat,lon\nX,5,50,8\n");
    desk.write("j.csv", "job,weight,lat,lon\nb,1,51,9\na,1,?,7\n");
    desk.run("solve p.csv --jobs j.csv --agents a.csv -o s.html").ends(0, &["objective  3"]);
    assert_eq!(desk.read("s.html").matches("h0").count(), 1);
}

#[test]
fn it_stays_under_five_megabytes_with_many_long_names() {
    let (desk, name) = (Desk::new(), "<é&>".repeat(8));
    let jobs: String = (0..100_000).map(|job| format!("{name}{job},{},{}\n", job % 317, job / 317)).collect();
    desk.write("j.csv", format!("job,x,y\n{jobs}"))
        .write("a.csv", "agent,x,y,capacity\nA,0,0,inf\nB,300,9,inf\nC,150,300,inf\n");
    desk.run("solve --jobs j.csv --agents a.csv -o s.html").ends(0, &["optimal"]);
    let page = desk.read("s.html");
    assert!(page.len() < 5_000_000 && page.contains("<svg") && page.contains("more</details>"));
}

#[test]
fn the_map_is_drawn_wherever_the_coordinates_stand() {
    let desk = Desk::new();
    desk.write("a.csv", "agent,capacity,x,y\nP,5,0,0\nQ,5,9,9\n")
        .write("ranked.csv", "student,x,y,choice 1,choice 2\na,1,2,P,Q\nb,8,7,Q,P\n")
        .write("matrix.csv", "agent,a,b\nP,1,2\nQ,2,1\n")
        .write("j.csv", "job,easting,northing\na,1,2\nb,8,7\n")
        .write("copies.csv", "job,x,y,copies\na,1,2,2\n")
        .write("long.csv", "job,agent,cost,job_x,job_y,agent_x,agent_y\na,P,1,1,2,0,0\na,Q,2,1,2,9,9\nb,P,2,8,7,0,0\nb,Q,1,8,7,9,9\n");
    let cases = [
        ("ranked.csv --agents a.csv", 2),
        ("matrix.csv --jobs j.csv --agents a.csv", 2),
        ("--jobs copies.csv --agents a.csv", 2),
        ("long.csv --set capacity=2", 2),
        ("matrix.csv --jobs j.csv --set capacity=2", 0),
    ];
    for (tables, squares) in cases {
        desk.run(&format!("solve {tables} -o s.html")).ends(0, &["optimal"]);
        let page = desk.read("s.html");
        assert_eq!((page.matches("h0").count(), page.matches("<rect").count()), (2, squares), "{tables}");
    }
}

#[test]
fn it_keeps_the_order_of_the_agents_and_counts_the_choices() {
    let desk = Desk::new();
    desk.write("p.csv", "student,choice 1,choice 2\na,Clay,Film\nb,Clay,Film\nc,Robots,Clay\nd,Robots,\n")
        .write("a.csv", "agent,capacity\nRobots,1\nChess,1\nFilm,1\nClay,1\n");
    desk.run("solve p.csv --agents a.csv --unlisted-cost 9 -o s.html")
        .ends(0, &["choices    2 first, 1 second, 1 none\n"]);
    let page = desk.read("s.html");
    assert!(
        ["Robots", "Chess", "Film", "Clay"]
            .map(|name| page.find(&format!("<bdi>{name}")).unwrap())
            .is_sorted()
    );
    assert!(
        page.contains("<td>first choice</td><td class=\"load\">2</td><td class=\"load\">50 %</td>"),
        "{page}"
    );
}
